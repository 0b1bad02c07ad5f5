"""Oracles that are given every query in full."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import BudgetError
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.oracles.black_box.sides import across
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import Query, in_model
from bisketch.oracles.questions import AnyQuestions
from bisketch.oracles.wrappers.reductions import Reduction

#: Where a query's answer belongs: the index of its block, and its position in that block.
Place = tuple[int, int]


class WrittenOut(Oracle):
    """An oracle that answers a plan by writing out each query, and giving it to a test.

    A query that covers no pair is answered without the test.
    """

    #: How many queries the test was given. `queries` also counts the empty ones.
    calls = 0
    _jobs = 1
    #: A batch ends at so many queries or so many of their entries, which bounds its memory.
    _batch_limits: tuple[float, float] = 4096, 1 << 23

    def answer(self, plan: Plan) -> Answers:
        answers = self._blank_answers(plan)
        for places, queries in self._batches(plan):
            replies = np.array(self._call_test(queries), np.int64)
            self._enter_replies(answers, np.array(places), replies)
        return answers

    def answer_each(self, queries: Sequence[Query]) -> Sequence[Any]:
        """The test's reply to each query. `SharedRounds` replaces this on the object it wraps."""
        raise NotImplementedError

    def _call_test(self, queries: Sequence[Query]) -> Sequence[Any]:
        """Give queries to the test, and count the calls."""
        self.calls += len(queries)
        return self.answer_each(queries)

    def _blank_answers(self, plan: Plan) -> Answers:
        require_memory(plan.queries, f"a plan of {plan.queries:,} queries")
        return [block.blank_answers() for block in plan.blocks]

    def _enter_replies(self, answers: Answers, places: Array, replies: Array) -> None:
        """Add each reply to the answer at its `Place`. The parts of one query share a place."""
        blocks, positions = places.T
        for block in np.unique(blocks):
            rows = blocks == block
            np.add.at(answers[block], positions[rows], replies[rows].astype(answers[block].dtype))

    def _batches(self, plan: Plan) -> Iterator[tuple[list[Place], list[Query]]]:
        """The plan's queries as the test is to get them, in batches, with their places."""
        most_queries, most_entries = self._batch_limits
        places: list[Place] = []
        queries: list[Query] = []
        entries = 0
        for index, block in enumerate(plan.blocks):
            for position, query in block.queries():
                for part in self._split_query(in_model(query, self.model)):
                    places.append((index, position))
                    queries.append(self._order_members(part, block))
                    entries += sum(array.size for array in part)
                is_large = entries > most_entries and len(queries) >= self._jobs
                if is_large or len(queries) >= most_queries:
                    yield places, queries
                    places = []
                    queries = []
                    entries = 0
        if queries:
            yield places, queries

    def _split_query(self, query: Query) -> list[Query]:
        """The queries that the test must get to answer this one: none, one or two."""
        if self.sides is None:
            return [query]
        # A query inside a side costs nothing, and one that crosses both ways costs two.
        parts = across(query, self.sides[0])
        self.queries += len(parts) - 1
        if self.max_queries is not None and self.queries > self.max_queries:
            raise BudgetError(f"this needs more than the budget of {self.max_queries:,} queries")
        return parts

    def _order_members(self, query: Query, block: Block) -> Query:
        """The query, with its sets in the order in which the test is to get them."""
        return query


class SharedRounds(Reduction, AnyQuestions):
    """A function that simulates one model by asking `asked`, an oracle of another.

    The function is called for each query of a round, or each batch. No call depends on another's
    answers, so together they cost `asked` only the rounds of the longest.
    """

    def __init__(self, function: WrittenOut, asked: Oracle) -> None:
        super().__init__(function)
        self.model, self._oracles = function.model, [asked]
        while isinstance(self._oracles[-1], Reduction):
            self._oracles.append(self._oracles[-1].inner)
        self._first = self._last = [0] * len(self._oracles)
        self._answer_each = function.answer_each
        function.answer_each = self._from_first_round  # type: ignore[method-assign]

    def answer(self, plan: Plan) -> Answers:
        self._first = self._last = [oracle.rounds for oracle in self._oracles]
        return self.inner.ask(plan)

    def _from_first_round(self, queries: Sequence[Query]) -> Sequence[Any]:
        self._set_rounds(self._first)
        try:
            return self._answer_each(queries)
        finally:
            self._last = [max(x.rounds, n) for x, n in zip(self._oracles, self._last, strict=True)]
            self._set_rounds(self._last)

    def _set_rounds(self, rounds: list[int]) -> None:
        for oracle, count in zip(self._oracles, rounds, strict=True):
            oracle.rounds = count
