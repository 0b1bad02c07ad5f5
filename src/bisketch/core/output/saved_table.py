"""A CSV file of ours that a spreadsheet may have saved again. Rows are only ever appended."""

import codecs
import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from bisketch.core.errors import InputError
from bisketch.core.output.atomic import atomic_write, naming_file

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
    #: Whether it was read from its file, and is not a new one.
    is_saved: bool = False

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
        """Add rows in place. An error leaves the file as it was, and a kill at most a torn row."""
        # With a buffer, closing the file would try the failed write again after the repair.
        with naming_file(self.path), open(self.path, "ab", buffering=0) as file:
            size, rest = file.tell(), memoryview(self.encode(rows))
            try:
                while rest:
                    rest = rest[file.write(rest) :]
            except BaseException:
                file.truncate(size)
                raise

    def append_atomically(self, rows: Iterable[Sequence[object]]) -> None:
        """Add rows to a copy that then replaces the file, so that not even a kill tears one."""
        with atomic_write(self.path) as file:
            if self.is_saved:
                file.write(Path(self.path).read_bytes())
            file.write(self.encode(rows))


def _field(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if any(x in cell for x in ',;\t|"\r\n') else cell


def read_table(
    path: str, needed: Sequence[str], what: str, ours: Sequence[str]
) -> SavedTable | None:
    """None if there is no file yet. The header is the row that has the `needed` names.

    `ours` is the header that we write. A file that was cut inside it counts as none.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{what} {path} must be a regular file")
    if not os.path.exists(path) or not os.path.getsize(path):
        return None
    with open(path, "rb") as file:
        text, encoding = _decoded(file.read())
    if ",".join(ours).startswith(text):
        return None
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
                is_saved=True,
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
