"""A sheet, version 1: a CSV file that a person fills in, one round at a time.

    query,round,side,answer,members
    v1-0007-5d41402abc,1,,,ann,bob,cy

`query` holds the version, the query's number and a digest of its labels. It and `answer` are all
that is believed, so a spreadsheet may do as it likes with the rest.
"""

import hashlib
import json
import re
from collections.abc import Sequence

import attrs

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.output.atomic import require_writable
from bisketch.core.output.csv_cells import as_cell
from bisketch.core.output.notes import note
from bisketch.core.output.saved_table import SavedTable, read_table
from bisketch.oracles.black_box.typed_answers import answer_in

VERSION = 1
_HEADER = ["query", "round", "side", "answer", "members"]
_NAME = re.compile(r"v(\d{1,4})-(\d{1,12})-([0-9a-f]{10})")
#: The limits of Excel and of LibreOffice.
_MOST_COLUMNS, _MOST_ROWS = 16_384, 1_048_576

#: The labels of one set, or of a left and a right set.
Sets = Sequence[Sequence[str]]


def digest_of(sets: Sets) -> str:
    return hashlib.blake2b(json.dumps(sets).encode(), digest_size=5).hexdigest()


def name_of(number: int, digest: str) -> str:
    return f"v{VERSION}-{number:04}-{digest}"


@attrs.define
class Entry:
    """A query that the sheet has, in one row or several."""

    number: int
    digest: str
    #: Its first row, or the one with its answer, as a spreadsheet numbers them.
    row: int
    answer: int | None = None
    #: For each side, the members in its longest row.
    members: dict[str, list[str]] = attrs.field(factory=dict)


class SheetFile:
    """The queries and answers in a sheet, as it was when this was made."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._table = read_table(path, ["query", "answer"], "a sheet", _HEADER) or SavedTable(
            path, _HEADER, []
        )
        # Columns may have been moved or added, and the members follow them all.
        header = self._table.header
        self._columns = header[
            : 1 + max(i for i, x in enumerate(header) if x not in ("", "members"))
        ]
        self.entries: dict[int, Entry] = {}
        for row, cells in self._table.rows:
            self._take_row(row, cells)

    def refusal(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, row {row} {problem}. The sheet is left as it is")

    def lacking_sides(self, entry: Entry, sets: Sets) -> list[str]:
        """The sides of a query whose row is gone or cut short."""
        if "members" not in self._table.header or "side" not in self._columns:
            return []
        sides = zip(_sides_of(sets), sets, strict=True)
        lacking = [side for side, labels in sides if _is_cut(entry.members.get(side), labels)]
        if any(entry.members.get(side) for side in lacking):
            then = "a whole row is added" if entry.answer is None else "its answer is still used"
            warn(
                f"{self.path}, row {entry.row} lacks some of its members, and {then}. If the set "
                "was tested without them, clear its answer"
            )
        return lacking

    def rows_for(self, name: str, round: int, sets: Sets) -> dict[str, list[object]]:
        """A query's row for each of its sides."""
        rows = {}
        for side, labels in zip(_sides_of(sets), sets, strict=True):
            cells = {"query": name, "round": round, "side": side}
            rows[side] = [*map(cells.get, self._columns), *map(as_cell, labels)]
            if len(rows[side]) > _MOST_COLUMNS:
                raise InputError(
                    f"a set of {len(labels):,} is wider than a spreadsheet's {_MOST_COLUMNS:,} "
                    "columns, and saving it would cut it. Give --max-set-size "
                    f"{_MOST_COLUMNS - len(self._columns)} or less, with the method pooled or "
                    "search"
                )
        return rows

    def append(self, rows: list[list[object]]) -> None:
        if len(self._table.rows) + len(rows) >= _MOST_ROWS:
            raise InputError(
                f"{len(rows):,} more rows would not fit a spreadsheet's {_MOST_ROWS:,}; "
                "`bisketch plan` shows what each method costs"
            )
        if rows:
            require_writable(self.path)
            self._table.append_atomically(rows if self._table.is_saved else [_HEADER, *rows])

    def _take_row(self, row: int, cells: list[str]) -> None:
        named = dict(zip(self._columns, cells, strict=False))
        name, word = named.get("query", "").lower(), named.get("answer", "")
        if not (parts := _NAME.fullmatch(name)):
            if word and re.match(r"v\d+-|$", name) and any(cells[len(self._columns) :]):
                warn(f"{self.path}, row {row} has an answer but no query's id, and is passed over")
            elif word:
                note(f"row {row}, {excerpt(name)}, is no query of ours, and is passed over")
            return
        if int(parts[1]) != VERSION:
            raise self.refusal(row, f"has version {parts[1]}, which needs a newer bisketch")
        if (answer := answer_in(word)) is None and word:
            raise self.refusal(row, f"has the answer {excerpt(word)}; type yes, no or ?")
        entry = self.entries.setdefault(int(parts[2]), Entry(int(parts[2]), parts[3], row))
        if entry.digest != parts[3]:
            raise self.refusal(row, f"is of another run than row {entry.row}")
        if entry.answer is None and answer is not None:
            entry.row, entry.answer = row, answer
        elif answer not in (None, entry.answer):
            raise self.refusal(row, f"answers the same query as row {entry.row}, but differently")
        side, members = (
            named.get("side", "").lower(),
            list(filter(None, cells[len(self._columns) :])),
        )
        if side not in entry.members or len(members) >= len(entry.members[side]):
            entry.members[side] = members


def _sides_of(sets: Sets) -> list[str]:
    return [""] if len(sets) == 1 else ["left", "right"]


def _is_cut(saved: list[str] | None, labels: Sequence[str]) -> bool:
    """A spreadsheet may turn a label into a date or a number, but keeps it in its cell."""
    if saved is None or len(saved) < len(labels):
        return True
    last, whole = (saved[-1], as_cell(labels[-1])) if labels else ("", "")
    is_number = whole.replace(".", "").isdigit() and "." in whole  # 1.50 may be saved as 1.5.
    return last != whole and whole.startswith(last) and not is_number
