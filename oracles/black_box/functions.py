"""Oracles over a user's Python function."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.written_out import WrittenOut as WrittenOut
from bisketch.oracles.blocks.trials import NO, UNKNOWN
from bisketch.oracles.queries import Query, holds_no_pair
from bisketch.oracles.questions import BISQuestions, ISQuestions, LinearQuestions, ORQuestions


class _Function(BlackBox):
    may_be_simulator = True

    def __init__(
        self,
        has_edge: Callable[..., Any],
        vertices: Any = None,
        *,
        batched: bool = False,
        max_queries: int | None = None,
        max_rounds: int | None = None,
        sides: tuple[int, int] | None = None,
        journal: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        false_yes: float = 0.0,
        false_no: float = 0.0,
    ) -> None:
        """With `batched`, the function takes a list of argument tuples and returns a list.

        `sides=(a, b)` says that edges run only between the first a vertices and the next b.
        `journal` names a file that keeps each answer for a later run. `jobs` calls run at once,
        on threads. `false_yes` and `false_no` declare the chance of each wrong answer.
        If `vertices` lists labels, each set comes in that order. A BIS or IS function may return
        "?" where it cannot tell.
        """
        super().__init__(
            vertices,
            sides=sides,
            jobs=jobs,
            false_yes=false_yes,
            false_no=false_no,
            max_queries=max_queries,
            max_rounds=max_rounds,
        )
        self._function, self._batched = has_edge, batched
        if journal is not None:
            self._open_journal(journal)

    def answer_each(self, queries: Sequence[Query]) -> Sequence[Any]:
        is_lone = [bool(self.kind.sets) and holds_no_pair(query) for query in queries]
        usual = [query for query, lone in zip(queries, is_lone, strict=True) if not lone]
        replies = iter(self._call(usual) if usual else ())
        return [
            self._call_on_lone_item(query) if lone else next(replies)
            for query, lone in zip(queries, is_lone, strict=True)
        ]

    def _call_on_lone_item(self, query: Query) -> int:
        try:
            return self._call([query])[0]
        except Exception:  # A function need not take sets without a pair. Then none fails alone.
            return NO

    def _call(self, queries: Sequence[Query]) -> list[int]:
        # Queries share arrays, so each call gets copies that it may change.
        arguments = (tuple(part.copy() for part in query) for query in queries)
        if not self._batched:
            return [self._checked(self._function(*parts)) for parts in arguments]
        returned = self._function(list(arguments))
        if not isinstance(returned, Iterable) or getattr(returned, "ndim", 1) == 0:
            raise InputError(f"a batched function must return a list, not {excerpt(returned)}")
        if len(replies := list(returned)) != len(queries):
            raise InputError(f"the function gave {len(replies)} answers to {len(queries)} queries")
        return [self._checked(reply) for reply in replies]

    def _checked(self, reply: Any) -> int:
        may_abstain = bool(self.kind.sets)
        if may_abstain and isinstance(reply, str) and reply == "?":
            return UNKNOWN
        if not isinstance(reply, int | np.integer | np.bool_):
            wanted = "a whole number" if self.kind.is_sum else "True or False"
            if may_abstain:
                wanted += ', or "?" if it cannot tell'
            raise InputError(f"the function must return {wanted}, not {excerpt(reply)}")
        if not self.kind.is_sum:
            return int(bool(reply))
        return (int(reply) + 2**63) % 2**64 - 2**63


class BISFunction(_Function, BISQuestions):
    """A Python function as a BIS oracle.

    `has_edge(left, right)` gets two disjoint, non-empty arrays of vertex numbers. Only a
    vertex that never passes is also tried beside an empty array, and the function may raise then.
    """


class ISFunction(_Function, ISQuestions):
    """A Python function as an IS oracle.

    `has_edge(vertices)` gets an array of two or more vertex numbers. Only a vertex that never
    passes is also tried alone, and the function may raise then.
    """


class ORFunction(_Function, ORQuestions):
    """A Python function as an OR oracle.

    `has_edge(pairs)` gets an array of rows (u, v).
    """


class LinearFunction(_Function, LinearQuestions):
    """A Python function as a Linear oracle.

    The function gets rows (u, v) and their coefficients, and returns the weighted sum.
    """
