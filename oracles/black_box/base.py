"""What a user's function and a user's command have in common."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, cast

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.core.options import checked_option
from bisketch.oracles.black_box.journal import Journal
from bisketch.oracles.black_box.sides import checked_sides
from bisketch.oracles.black_box.subdividing import CannotTellError, answered_by_parts
from bisketch.oracles.black_box.written_out import Place, WrittenOut
from bisketch.oracles.blocks import Spans
from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES, Trials
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.oracles.queries import Query, holds_no_pair
from bisketch.oracles.wrappers.votes import checked_rates
from bisketch.streams.opening.given_vertices import listed


class Listener:
    """Something that follows the queries which a black box answers during one run."""

    def before_round(self) -> None:
        """Called before the box answers a plan."""

    def hear(self, queries: Sequence[Query], replies: Sequence[int], names: Sequence[str]) -> None:
        """Called with answered queries, and their ids in the sheet or journal if there is one."""


class BlackBox(WrittenOut):
    """An oracle whose answers come from a user's test, which is slow and may err."""

    is_black_box = True
    _batched = False
    _journal: Journal | None = None
    #: Each vertex's place in the user's list, if there was one.
    _ranks: Array | None = None
    #: Whether it may be an exact simulator of a large graph, and so gets only a few spot checks.
    may_be_simulator = False
    #: Whether a round takes so long that no method may add to those it has planned.
    has_slow_rounds = False
    #: Whether an IS query may hold one vertex.
    takes_single_items = False
    #: The pairs of this run that could not be told, and were taken for no edges.
    undecided: frozenset[tuple[int, int]] = frozenset()
    #: Whether any answer has been a yes.
    has_failed = False
    #: How many answers were taken from an earlier run's journal.
    reused = 0
    #: For this run: who follows its answers, and the vertices that no set may hold.
    listeners: Sequence[Listener] = ()
    left_out: list[int]

    def __init__(
        self,
        vertices: Any,
        *,
        sides: tuple[int, int] | None,
        jobs: int,
        false_yes: float,
        false_no: float,
        **budget: int | None,
    ) -> None:
        self.sides = None if sides is None else checked_sides(sides)
        if vertices is None and self.sides is None:
            raise InputError("a black box needs its number of vertices, or its sides")
        if vertices is None:
            vertices = sum(self.sides or ())
        vertices, self._ranks = listed(vertices)
        super().__init__(vertices, **budget)
        if self.sides and sum(self.sides) != self.vertices:
            raise InputError(f"the sides {self.sides} do not add up to {self.vertices:,} vertices")
        self.left_out = []
        self._jobs = checked_option("jobs", jobs)
        self.false_yes, self.false_no = checked_rates(false_yes, false_no)
        if self.kind.is_sum and (false_yes or false_no):
            raise InputError("false_yes and false_no are for answers that are yes or no, not sums")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"left_out": []} | state)

    def _open_journal(
        self, path: str | os.PathLike[str] | None, command: str | None = None
    ) -> None:
        box = {name: getattr(self, name) for name in ("model", "sides", "false_yes", "false_no")}
        self._journal = Journal(path, box | {"vertices": self.vertex_set.describe()}, command)

    def running(self, options: Mapping[str, Any]) -> AbstractContextManager[None]:
        return nullcontext() if self._journal is None else self._journal.running(options)

    @contextmanager
    def listening(self, listener: Listener) -> Iterator[None]:
        """A block in which a further `listener` follows the answers."""
        before = self.listeners
        self.listeners = [*before, listener]
        try:
            yield
        finally:
            self.listeners = before

    @property
    def box(self) -> "BlackBox":
        return self

    @property
    def is_real_test(self) -> bool:
        """Whether it is surely a test of items, and no simulator of a graph."""
        return not self.may_be_simulator

    @property
    def follows_old_journal(self) -> bool:
        """Whether its journal is of version 1, which goes on with the sorted sets of its time."""
        return self._journal is not None and self._journal.version == 1

    @property
    def has_answers(self) -> bool:
        """Whether its journal or sheet holds an earlier run."""
        return self._journal is not None and bool(self._journal.answers)

    def holds_run(self, options: Mapping[str, Any], first_round: Callable[[], Plan]) -> bool:
        """Whether it holds a run with these `options`, or one that begins with `first_round()`."""
        return self._journal is not None and self._journal.has_run(options)

    def usual_method(self, task: str) -> str | None:
        """The method that suits this kind of box for a `task`, if one does."""
        return None

    def expect_many_rounds(self) -> None:
        """Called before a run whose rounds depend on the graph."""

    def answer(self, plan: Plan) -> Answers:
        for listener in self.listeners:
            listener.before_round()
        answers = self._blank_answers(plan)
        unknown: list[tuple[Place, Query]] = []
        for places, queries in self._batches(plan):
            replies = np.array(self._call_test(queries), np.int64)
            if self.kind.sets:
                unknown += [(places[at], queries[at]) for at in np.flatnonzero(replies == UNKNOWN)]
                replies = replies == YES
            self.has_failed |= bool(replies.any())
            self._enter_replies(answers, np.array(places), replies)
        self._settle_unknown(plan, answers, unknown)
        return answers

    def _settle_unknown(
        self, plan: Plan, answers: Answers, unknown: list[tuple[Place, Query]]
    ) -> None:
        """Deal with the queries to which the test replied "cannot tell"."""
        places: list[Place] = []
        queries: list[Query] = []
        for (index, position), query in unknown:
            block = plan.blocks[index]
            if isinstance(block, Spans):  # A plain search cannot go on, and hands over.
                raise CannotTellError
            if not isinstance(block, Trials):  # It needs a yes or a no, so ask in smaller sets.
                places.append((index, position))
                queries.append(query)
            elif not answers[index][position]:  # Trials can hold the reply as it is.
                answers[index] = answers[index].astype(np.int8, copy=False)
                answers[index][position] = UNKNOWN
        if queries:
            replies, pairs = answered_by_parts(queries, self._ask_further_round)
            self._enter_replies(answers, np.array(places), np.array(replies))
            self.undecided |= pairs

    def ask_as_written(self, queries: Sequence[Query]) -> list[int]:
        """One round of queries that go to the test as they are, even if they hold no pair."""
        self.queries += len(queries)
        self.rounds += 1
        replies = list(self._call_test(queries))
        if self.transcript_file is not None:
            self.transcript_file.write_sets(queries, replies)
        return replies

    def _ask_further_round(self, queries: list[Query]) -> list[int]:
        self.queries += len(queries)
        self.rounds += 1
        # Each keeps one direction, so it has one part at most.
        split = [self._split_query(query) for query in queries]
        replies = iter(self._call_test([parts[0] for parts in split if parts]))
        return [next(replies) if parts else NO for parts in split]

    def _split_query(self, query: Query) -> list[Query]:
        if self.kind.sets and holds_no_pair(query):
            has_left_out = np.isin(np.concatenate(query), self.left_out).any()
            return [] if has_left_out else [query]
        if self.left_out:
            query = type(query)(*(members[~np.isin(members, self.left_out)] for members in query))
            fewest_members = 2 if self.kind.sees_inside else 1
            if min(map(len, query)) < fewest_members:
                return []
        return super()._split_query(query)

    def _order_members(self, query: Query, block: Block) -> Query:
        keeps_order = getattr(block, "keeps_order", False) or not self.kind.sets
        if self._ranks is None or keeps_order or self.follows_old_journal:
            return query
        return type(query)(*(members[np.argsort(self._ranks[members])] for members in query))

    def _call_test(self, queries: Sequence[Query]) -> Sequence[Any]:
        """The reply to each query: from the journal if it is there, or else from the test."""
        journal = self._journal
        keys = [journal.key_of(query) for query in queries] if journal else []
        replies = [journal.answers.get(key) for key in keys] if journal else [None] * len(queries)
        unanswered = [row for row, reply in enumerate(replies) if reply is None]
        if journal:
            self.reused += sum(key in journal.loaded for key in keys)

        def answer_rows(rows: list[int]) -> None:
            new_replies = self.answer_each([queries[row] for row in rows])
            for row, reply in zip(rows, new_replies, strict=True):
                replies[row] = reply
                if journal:
                    journal.record(keys[row], reply)

        try:
            self._run_all(answer_rows, self._group_rows(unanswered))
        finally:
            self.calls += sum(replies[row] is not None for row in unanswered)
        if queries:
            for listener in self.listeners:
                listener.hear(queries, cast(list[int], replies), self._names_of(keys))
        return replies

    def _group_rows(self, rows: list[int]) -> list[list[int]]:
        """The rows of each call: an equal share for each job if the test takes batches."""
        size = max(math.ceil(len(rows) / self._jobs), 1) if self._batched else 1
        return [rows[start : start + size] for start in range(0, len(rows), size)]

    def _names_of(self, keys: list[str]) -> list[str]:
        """The ids under which a user finds the latest queries, given their keys in the journal."""
        return keys if self._journal and self._journal.path else []

    def correcting(self) -> str | None:
        """How a user changes an answer, if that is possible."""
        if self._journal is None or self._journal.path is None:
            return None
        return f"delete the lines with those keys from {self._journal.name}, and run the same again"

    def _run_all(self, call: Callable[[list[int]], None], groups: list[list[int]]) -> None:
        if self._jobs == 1:
            for group in groups:
                call(group)
        else:
            self._run_in_threads(call, groups)

    def _run_in_threads(self, call: Callable[[list[int]], None], groups: list[list[int]]) -> None:
        stopping = threading.Event()

        def call_unless_stopping(group: list[int]) -> None:
            try:
                if not stopping.is_set():
                    call(group)
            except BaseException:
                stopping.set()
                raise

        with ThreadPoolExecutor(self._jobs) as pool:
            try:
                for done in as_completed([pool.submit(call_unless_stopping, x) for x in groups]):
                    done.result()
            except BaseException:
                stopping.set()
                self._abandon()
                raise

    def _abandon(self) -> None:
        """End the calls in flight, where that is possible. Otherwise they are waited for."""
