"""Oracles over a user's Python function."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.sides import checked_sides
from bisketch.oracles.black_box.written_out import WrittenOut as WrittenOut
from bisketch.oracles.blocks.trials import NO, UNKNOWN
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import Query, holds_no_pair
from bisketch.oracles.questions import BISQuestions, ISQuestions, LinearQuestions, ORQuestions
from bisketch.streams.opening.given_vertices import Listed, listed_on_sides
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels, VertexSet


class _Function(BlackBox):
    may_be_simulator = True
    _takes_labels = False

    def __init__(
        self,
        has_edge: Callable[..., Any],
        vertices: Any = None,
        *,
        labels: bool | None = None,
        batched: bool = False,
        max_queries: int | None = None,
        max_rounds: int | None = None,
        sides: tuple[int, int] | None = None,
        journal: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        false_yes: float = 0.0,
        false_no: float = 0.0,
    ) -> None:
        """Wrap a function.

        Parameters
        ----------
        has_edge
            The function, which answers one query. For BIS or IS it may return "?" where it cannot
            tell.
        vertices
            A count, the labels, or a file of labels.
        labels
            With True, the function gets lists of the labels in `vertices`, in that order. With
            False, it gets arrays of numbers, which count the labels in sorted order from 0. That is
            also so if it is unset, with a warning if the two differ.
        batched
            Whether the function takes a list of argument tuples, and returns a list.
        max_queries, max_rounds
            Limits beyond which a run gets a `BudgetError`.
        sides
            (a, b) says that edges run only between the first a vertices and the next b.
        journal
            A file that keeps each answer for a later run.
        jobs
            How many calls may run at once, on threads.
        false_yes, false_no
            The chance of each wrong answer.
        """
        may_be_misread = labels is None and not isinstance(vertices, VertexSet | Listed)
        if labels and sides is not None and vertices is not None:
            vertices = listed_on_sides(vertices, checked_sides(sides)[0])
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
        self._takes_labels = bool(labels)
        if labels and isinstance(self.vertex_set, HashedLabels | GrowingLabels):
            raise InputError("labels=True needs the vertices' own labels, listed beforehand")
        if may_be_misread:
            self._warn_of_numbers()
        if journal is not None:
            # A function that misread its numbers gave wrong answers, so a change is warned of.
            self._open_journal(journal, "a function of labels" if labels else None)

    @property
    def is_real_test(self) -> bool:
        return self._takes_labels

    def _warn_of_numbers(self) -> None:
        """Warn if the numbers that the function will get are not the labels themselves."""
        if not self.vertices or isinstance(self.vertex_set, HashedLabels | GrowingLabels):
            return
        numbers = [0, self.vertices - 1]
        # Labels are numbered in sorted order, so the first and the last tell of them all.
        for number, label in zip(numbers, self.vertex_set.labels(np.array(numbers)), strict=True):
            if label != number:
                warn(
                    f"the function will get numbers and not labels, such as {number} for "
                    f"{excerpt(label)}, counted in the labels' sorted order. Pass labels=True to "
                    "get the labels; labels=False confirms the numbers"
                )
                return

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
        arguments = map(self._make_arguments, queries)
        if not self._batched:
            return [self._checked(self._function(*parts)) for parts in arguments]
        returned = self._function(list(arguments))
        if not isinstance(returned, Iterable) or getattr(returned, "ndim", 1) == 0:
            raise InputError(f"a batched function must return a list, not {excerpt(returned)}")
        if len(replies := list(returned)) != len(queries):
            raise InputError(f"the function gave {len(replies)} answers to {len(queries)} queries")
        return [self._checked(reply) for reply in replies]

    def _make_arguments(self, query: Query) -> tuple[Any, ...]:
        if not self._takes_labels:
            # Queries share arrays, so each call gets copies that it may change.
            return tuple(part.copy() for part in query)
        if self.kind.sets:
            return tuple(map(self.vertex_set.labels, query))
        pairs, *coefficients = query
        labelled = list(zip(*map(self.vertex_set.labels, pairs.T), strict=True))
        return (labelled, *(part.tolist() for part in coefficients))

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

    `has_edge(left, right)` gets two disjoint, non-empty sets of vertices: lists of labels with
    `labels=True`, or else arrays of numbers. Only a vertex that never passes is also tried beside
    an empty set, and the function may raise then.

    Examples
    --------
    >>> from bisketch.oracles import BISFunction
    >>> def clash(left, right):
    ...     return "a" in left and "c" in right or "c" in left and "a" in right
    >>> bisketch.list_edges(BISFunction(clash, ["a", "b", "c"], labels=True)).edges
    [('a', 'c')]
    """


class ISFunction(_Function, ISQuestions):
    """A Python function as an IS oracle.

    `has_edge(vertices)` gets two or more vertices: a list of labels with `labels=True`, or else an
    array of numbers. Only a vertex that never passes is also tried alone, and the function may
    raise then.

    Examples
    --------
    >>> from bisketch.oracles import ISFunction
    >>> box = ISFunction(lambda chosen: {"a", "c"} <= set(chosen), ["a", "b", "c"], labels=True)
    >>> bisketch.list_edges(box).edges
    [('a', 'c')]
    """


class ORFunction(_Function, ORQuestions):
    """A Python function as an OR oracle.

    `has_edge(pairs)` gets a list of pairs of labels with `labels=True`, or else an array of rows
    (u, v) of numbers.

    Examples
    --------
    >>> from bisketch.oracles import ORFunction
    >>> box = ORFunction(lambda pairs: ("a", "c") in pairs, ["a", "b", "c"], labels=True)
    >>> bisketch.count_edges(box).estimate
    1.0
    """


class LinearFunction(_Function, LinearQuestions):
    """A Python function as a Linear oracle.

    The function gets pairs, as that of an `ORFunction` does, and their coefficients. It returns
    the weighted sum.

    Examples
    --------
    >>> from bisketch.oracles import LinearFunction
    >>> def total(pairs, coefficients):
    ...     return sum(c for pair, c in zip(pairs, coefficients) if pair == ("a", "c"))
    >>> bisketch.count_edges(LinearFunction(total, ["a", "b", "c"], labels=True)).estimate
    1.0
    """


_BY_MODEL = {"bis": BISFunction, "is": ISFunction, "or": ORFunction, "linear": LinearFunction}


def is_bare_function(source: Any) -> bool:
    """Whether a source is a function. A NetworkX view of edges can be called too."""
    return callable(source) and not isinstance(source, Iterable | Oracle | type)


def wrap_function(function: Callable[..., Any], model: str | None, vertices: Any) -> BlackBox:
    """The oracle for a function that is given in place of a source. It gets labels."""
    if model not in _BY_MODEL:
        raise InputError(
            'a function needs oracle="is" if it tests one set, or oracle="bis" if it tests one set '
            'against another. For pairs there are "or" and "linear"'
        )
    if vertices is None:
        raise InputError("a function needs vertices=, the items that it is to be asked about")
    return _BY_MODEL[model](function, vertices, labels=True)
