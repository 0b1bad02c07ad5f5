"""A CSV file of ours that a spreadsheet may have saved again. Rows are only ever appended."""

import codecs
import csv
import io
import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LONGEST_CELL = 1 << 30


class SavedTable(NamedTuple):
    path: str
    #: In lower case.
    header: list[str]
    #: Each row that is not blank, with its number as a spreadsheet shows it.
    rows: list[tuple[int, list[str]]]
    separator: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"
    #: The last line lacks its end, as when a write was cut short.
    is_open_ended: bool = False

    def encode(self, rows: Iterable[Sequence[object]]) -> bytes:
        text = io.StringIO()
        for row in rows:
            # Quoted, another separator inside a cell cannot start a new cell anywhere.
            cells = (_field("" if cell is None else str(cell)) for cell in row)
            text.write(self.separator.join(cells) + self.line_end)
        return (self.line_end * self.is_open_ended + text.getvalue()).encode(
            self.encoding, "backslashreplace"
        )

    def append(self, rows: Iterable[Sequence[object]]) -> None:
        with open(self.path, "ab") as file:
            size = file.tell()
            try:
                file.write(self.encode(rows))
                file.flush()
            except OSError:
                os.truncate(self.path, size)
                raise


def _field(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if any(x in cell for x in ',;\t|"\r\n') else cell


def read_table(path: str, needed: Sequence[str], what: str) -> SavedTable | None:
    """None if there is no file yet. The header is the row that has the `needed` names."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{what} {path} must be a regular file")
    if not os.path.exists(path) or not os.path.getsize(path):
        return None
    with open(path, "rb") as file:
        text, encoding = _decoded(file.read())
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    for separator in ",;\t|":
        try:
            lines = csv.reader(
                io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
            )
            rows = [(number, [x.strip() for x in row]) for number, row in enumerate(lines, 1)]
        except csv.Error:
            continue
        headers = [x for x in rows if {cell.lower() for cell in x[1]}.issuperset(needed)]
        if headers:
            return SavedTable(
                path,
                [cell.lower() for cell in headers[0][1]],
                [row for row in rows if any(row[1]) and row not in headers],
                separator,
                encoding,
                "\r\n" if "\r\n" in text else "\n",
                not text.endswith(("\n", "\r")),
            )
    raise InputError(
        f"{path} is not {what}, since no row has the headings {', '.join(needed)}. It is left "
        "as it is; name another file, or save it again as CSV"
    )


def _decoded(data: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data[len(mark) :].decode(encoding, "replace"), encoding
    if b"\0" in data[:2]:
        return data.decode(encoding := "utf-16-le" if data[0] else "utf-16-be", "replace"), encoding
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError as error:
        is_torn = error.end == len(data)
        return data.decode(encoding := "utf-8" if is_torn else "cp1252", "replace"), encoding
