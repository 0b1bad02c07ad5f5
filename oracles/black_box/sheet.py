"""The oracle whose queries a person answers in a spreadsheet."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from bisketch.core.errors import WaitingError, warn
from bisketch.core.options.checks import one_of
from bisketch.core.output.wording import plural
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.sheet_file import Entry, Sets, SheetFile, digest_of, name_of
from bisketch.oracles.black_box.sides import checked_sides
from bisketch.oracles.blocks.trials import UNKNOWN
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.queries import SET_MODELS, Query, in_model
from bisketch.oracles.questions import AnyQuestions
from bisketch.streams.opening.given_vertices import listed_on_sides

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")


class SheetOracle(BlackBox, AnyQuestions):
    """An oracle that writes its queries to a CSV file, for a person to answer. It serves one run.

    The run takes the answers that are in the file. At the first round with a gap, it adds that
    round's rows and raises `WaitingError`. Fill them in, and make the same run again.

    Parameters
    ----------
    path
        The CSV file.
    model
        The kind of question, "bis" or "is".
    vertices
        The labels, or a file of them.
    sides
        (a, b) says that edges run only between the first a vertices and the next b.
    false_yes, false_no
        The chance of each wrong answer.

    Examples
    --------
    >>> sheet = SheetOracle("pools.csv", model="is", vertices=["ann", "bob", "cy"])
    >>> bisketch.list_edges(sheet, edges=(0, 1))
    Traceback (most recent call last):
    bisketch.core.errors.WaitingError: round 1: 3 rows of pools.csv wait for an answer...
    """

    _batched, _batch_limits = True, (math.inf, math.inf)
    has_slow_rounds = True

    def __init__(
        self,
        path: str | os.PathLike[str],
        model: str = "bis",
        vertices: Any = None,
        *,
        sides: tuple[int, int] | None = None,
        false_yes: float = 0.0,
        false_no: float = 0.0,
    ) -> None:
        self.model, self._path = one_of("model", model, SET_MODELS), os.fspath(path)
        if sides is not None and vertices is not None:
            vertices = listed_on_sides(vertices, checked_sides(sides)[0])
        super().__init__(vertices, sides=sides, jobs=1, false_yes=false_yes, false_no=false_no)
        stem, suffix = os.path.splitext(self._path)
        if suffix.lower() in _WORKBOOKS:
            warn(
                f"a sheet is a CSV file, which a spreadsheet may refuse under the name "
                f"{self._path}. Name it {stem}.csv, and save it as CSV"
            )
        self._start()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._start()

    def _start(self) -> None:
        self._asked = self._round = 0
        self._file: SheetFile | None = None
        #: The numbers of the sheet's queries that this run has used, and their latest ids.
        self._used: set[int] = set()
        self._latest: list[str] = []

    def _read(self) -> SheetFile:
        self._file = self._file or SheetFile(self._path)
        return self._file

    def usual_method(self, task: str) -> str | None:
        """Each round is a day's work, so for a listing `task` it takes few."""
        return "pooled" if task == "edges" else None

    def expect_many_rounds(self) -> None:
        if not self._read().entries:
            warn(
                "this method may take dozens of rounds, and the sheet is filled in once for each. "
                "To take fewer, give --rounds with a new sheet: `edges --rounds 2` lists every pair"
            )

    @property
    def has_answers(self) -> bool:
        self._start()
        return bool(self._read().entries)

    def holds_run(self, options: Mapping[str, Any], first_round: Callable[[], Plan]) -> bool:
        first, counted = min(self._read().entries.values(), key=lambda x: x.number), self.queries
        parts = (
            self._order_members(part, block)
            for block in first_round().blocks
            for _, query in block.queries()
            for part in self._split_query(in_model(query, self.model))
        )
        query = next(islice(parts, first.number - 1, None), None)
        self.queries = counted  # Cutting queries along two sides counts them.
        return query is not None and digest_of(self._labelled(query)) == first.digest

    def correcting(self) -> str:
        return (
            f"change any wrong answer in {self._path}, and run the same again; the others are kept"
        )

    @contextmanager
    def running(self, options: Mapping[str, Any]) -> Iterator[None]:
        self._start()
        yield

    def answer(self, plan: Plan) -> Answers:
        needed = Plan(block for block in plan.blocks if not getattr(block, "is_optional", False))
        if len(needed.blocks) == len(plan.blocks) or not self._ends_with(needed):
            return super().answer(plan)
        self.queries -= plan.queries - needed.queries
        answers = iter(super().answer(needed))
        return [
            np.full(block.size, UNKNOWN) if getattr(block, "is_optional", False) else next(answers)
            for block in plan.blocks
        ]

    def _ends_with(self, plan: Plan) -> bool:
        """Whether just these queries are left in the sheet, and are answered.

        An earlier release wrote such a last round. To add to it would take a round more.
        """
        left = [x for x in self._read().entries.values() if x.number not in self._used]
        wanted = Counter(
            digest_of(self._labelled(self._order_members(in_model(query, self.model), block)))
            for block in plan.blocks
            for _, query in block.queries()
        )
        is_answered = all(entry.answer is not None for entry in left)
        return bool(left) and is_answered and Counter(x.digest for x in left) == wanted

    def _labelled(self, query: Query) -> Sets:
        return [list(map(str, self.vertex_set.labels(part))) for part in query]

    def answer_each(self, queries: Sequence[Query]) -> Sequence[Any]:
        file, sets = self._read(), list(map(self._labelled, queries))
        digests = list(map(digest_of, sets))
        entries, rows = self._matched(digests), list[list[object]]()
        # After a correction, later rounds differ, and their new queries need numbers of their own.
        spare = max(self._asked + len(queries), max(file.entries, default=0))
        self._latest = []
        for place, (entry, digest, labels) in enumerate(
            zip(entries, digests, sets, strict=True), self._asked + 1
        ):
            if entry is None and place in file.entries:
                spare = place = spare + 1
            self._latest.append(name := name_of(entry.number if entry else place, digest))
            lacking = file.lacking_sides(entry, labels) if entry else None
            if entry is None or (entry.answer is None and lacking):
                by_side = file.rows_for(name, self._round + 1, labels)
                rows += [by_side[side] for side in lacking or by_side]
        answers = [entry and entry.answer for entry in entries]
        if waiting := answers.count(None):
            self._file = None
            file.append(rows)
            raise WaitingError(self._next_step(waiting))
        self._used.update(entry.number for entry in entries if entry)
        self._asked, self._round = self._asked + len(queries), self._round + 1
        return answers

    def _names_of(self, keys: list[str]) -> list[str]:
        return self._latest

    def _matched(self, digests: list[str]) -> list[Entry | None]:
        """Each query's entry: the one at its place in the run, or else any unused one like it."""
        file, seen = self._read(), set[str]()
        unused = {k: entry for k, entry in file.entries.items() if k not in self._used}
        matched: list[Entry | None] = []
        for place, digest in enumerate(digests, self._asked + 1):
            entry = unused.get(place)
            # No answer has shaped the first round, so only other options can change it.
            if entry and entry.digest != digest and not self._round and digest not in seen:
                raise file.refusal(
                    entry.row,
                    "is not a query of this run. The sheet was made with other options or "
                    "vertices. Use the first options, or name another sheet",
                )
            seen.add(digest)
            matched.append(unused.pop(place) if entry and entry.digest == digest else None)
        alike = defaultdict(list)
        for number in sorted(unused, reverse=True):
            alike[unused[number].digest].append(unused[number])
        return [
            entry or (alike[digest].pop() if alike[digest] else None)
            for entry, digest in zip(matched, digests, strict=True)
        ]

    def _next_step(self, waiting: int) -> str:
        if self.kind.sees_inside:
            rows, question = plural(waiting, "row"), "its members together fail or are positive"
        else:
            rows = f"{plural(waiting, 'query', 'queries')} in {2 * waiting:,} rows"
            question = "its left row against its right row fails or is positive"
        verb = "waits" if waiting == 1 else "wait"
        return (
            f"round {self._round + 1}: {rows} of {self._path} {verb} for an answer. Under "
            f"`answer`, type yes if {question}, no if not, or ? if you cannot tell. Save it as "
            "CSV, and run the same command again"
        )
