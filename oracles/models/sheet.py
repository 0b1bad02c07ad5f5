"""A sheet, version 1: a CSV file that a person fills in, one round at a time.

    query,round,side,answer,members
    v1-0007-5d41402abc,1,,,ann,bob,cy

`query` holds the version, the query's place in the run and a digest of its labels. It and
`answer` are all that is read back, so a spreadsheet may do as it likes with the rest.
"""

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from bisketch.core.atomic import require_writable
from bisketch.core.cells import as_cell
from bisketch.core.checks import one_of
from bisketch.core.errors import InputError, WaitingError, excerpt, warn
from bisketch.core.saved_table import SavedTable, read_table
from bisketch.core.wording import plural
from bisketch.streams.opening.given_vertices import listed_on_sides

from ..queries import SET_MODELS, Query
from .black_box import BlackBox
from .questions import AnyQuestions
from .sides import checked_sides
from .typed_answers import answer_in

VERSION = 1
_HEADER = ["query", "round", "side", "answer", "members"]
_NAME = re.compile(r"v(\d{1,4})-(\d{1,12})-[0-9a-f]+")


class _Entry(NamedTuple):
    row: int
    name: str
    answer: int | None


class SheetOracle(BlackBox, AnyQuestions):
    """A person answers in a spreadsheet. One sheet serves one run.

    The run takes the answers that are in the file. At the first round with a gap, it adds that
    round's rows and raises `WaitingError`. Fill them in, and make the same run again.

    >>> sheet = SheetOracle("pools.csv", model="is", vertices=["ann", "bob", "cy"])
    >>> bisketch.list_edges(sheet, edges=(0, 1))
    Traceback (most recent call last):
    bisketch.core.errors.WaitingError: round 1: 3 rows of pools.csv wait for an answer...
    """

    _batched, _batch_limits = True, (math.inf, math.inf)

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
        """`sides=(a, b)` says that edges run only between the first a vertices and the next b."""
        self.model, self._path = one_of("model", model, SET_MODELS), os.fspath(path)
        if sides is not None and vertices is not None:
            vertices = listed_on_sides(vertices, checked_sides(sides)[0])
        super().__init__(vertices, sides=sides, jobs=1, false_yes=false_yes, false_no=false_no)
        self._asked = self._round = 0
        self._table: SavedTable | None = None
        self._entries: dict[int, _Entry] | None = None

    def usual_method(self, task: str) -> str | None:
        """Each round is a day's work, so for a listing `task` it takes few."""
        return "pooled" if task == "edges" else None

    def expect_many_rounds(self) -> None:
        if not self._read():
            warn(
                "this method may take dozens of rounds, and the sheet is filled in once for each. "
                "To take fewer, give --rounds with a new sheet: `edges --rounds 2` lists every pair"
            )

    @contextmanager
    def running(self, options: Mapping[str, Any]) -> Iterator[None]:
        self._asked, self._round, self._entries = 0, 0, None
        try:
            yield
            for place, entry in sorted(self._read().items()):
                if place > self._asked and entry.answer is not None:
                    warn(f"{self._path} has answers that were not needed, as in row {entry.row}")
                    break
        finally:
            self._asked, self._round, self._entries = 0, 0, None

    def answer_each(self, queries: Sequence[Query]) -> Sequence[Any]:
        entries, answers, rows = self._read(), [], []
        sides = [""] if self.kind.sees_inside else ["left", "right"]
        for place, query in enumerate(queries, self._asked + 1):
            sets = [list(map(str, self.vertex_set.labels(part))) for part in query]
            digest = hashlib.blake2b(json.dumps(sets).encode(), digest_size=5).hexdigest()
            name, entry = f"v{VERSION}-{place:04}-{digest}", entries.get(place)
            if entry is None:
                for side, labels in zip(sides, sets, strict=True):
                    cells = dict(zip(_HEADER, [name, self._round + 1, side], strict=False))
                    rows.append((cells, list(map(as_cell, labels))))
            elif entry.name != name:
                raise self._refusal(
                    entry.row,
                    "is not a query of this run. The sheet was made with other options or "
                    "vertices, or an answer of an earlier round has changed since. Use the first "
                    "options, or name another sheet",
                )
            answers.append(entry and entry.answer)
        if waiting := answers.count(None):
            self._append(rows)
            self._entries = None
            raise WaitingError(self._next_step(waiting))
        self._asked, self._round = self._asked + len(queries), self._round + 1
        return answers

    def _next_step(self, waiting: int) -> str:
        if self.kind.sees_inside:
            rows, question = plural(waiting, "row"), "two of its members react or conflict"
        else:
            rows = f"{plural(waiting, 'query', 'queries')} in {2 * waiting:,} rows"
            question = "a member of its left row conflicts with one of its right row"
        return (
            f"round {self._round + 1}: {rows} of {self._path} wait{'s' * (waiting == 1)} for an "
            f"answer. Under `answer`, type yes if {question}, no if not, or ? if you cannot tell. "
            "Save it as CSV, and run the same command again"
        )

    def _append(self, rows: list[tuple[dict[str, Any], list[str]]]) -> None:
        if not rows:
            return
        table = self._table or SavedTable(self._path, _HEADER, [])
        if self._table is None:
            require_writable(self._path)
        # Columns may have been moved or added, and the members follow them all.
        named = [at for at, name in enumerate(table.header) if name not in ("", "members")]
        before = table.header[: max(named) + 1]
        lines = [[*(cells.get(name) for name in before), *members] for cells, members in rows]
        table.append(lines if self._table else [_HEADER, *lines])

    def _read(self) -> dict[int, _Entry]:
        if self._entries is None:
            self._table, entries = (
                read_table(self._path, ["query", "answer"], "a sheet"),
                dict[int, _Entry](),
            )
            for row, cells in self._table.rows if self._table else ():
                self._take_row(entries, row, cells)
            self._entries = entries
        return self._entries

    def _take_row(self, entries: dict[int, _Entry], row: int, cells: list[str]) -> None:
        assert self._table is not None
        columns = map(self._table.header.index, ("query", "answer"))
        name, word = ("".join(cells[at : at + 1]) for at in columns)
        if not (parts := _NAME.fullmatch(name := name.lower())):
            if word:
                raise self._refusal(row, f"has an answer, but {excerpt(name)} names no query")
            return  # A title or a remark.
        if int(parts[1]) != VERSION:
            raise self._refusal(row, f"has version {parts[1]}, which needs a newer bisketch")
        if (answer := answer_in(word)) is None and word:
            raise self._refusal(row, f"has the answer {excerpt(word)}; type yes, no or ?")
        other = entries.setdefault(int(parts[2]), entry := _Entry(row, name, answer))
        if other.name != name:
            raise self._refusal(row, f"is of another run than row {other.row}")
        if other.answer is None:
            entries[int(parts[2])] = entry
        elif answer not in (None, other.answer):
            raise self._refusal(row, f"answers the same query as row {other.row}, but differently")

    def _refusal(self, row: int, problem: str) -> InputError:
        return InputError(f"{self._path}, row {row} {problem}. The sheet is left as it is")
