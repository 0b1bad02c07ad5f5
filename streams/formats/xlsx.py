"""Excel workbooks, by calamine. A sheet becomes CSV, so titles, headers and matrices all work."""

import csv
import io
import re
import zipfile
from collections.abc import Callable
from datetime import date
from typing import IO, Any

from bisketch.core.errors import InputError
from bisketch.core.extras import require_extra
from bisketch.streams.files.archives import choose_member, damage_reported
from bisketch.streams.files.compression import CHUNK_BYTES
from bisketch.streams.files.lines import Text
from bisketch.streams.files.raw import Input, Part
from bisketch.streams.options import ReadOptions

#: calamine lays a sheet out as a full rectangle, at 32 bytes a cell.
_MOST_CELLS = 20_000_000
_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Za-z]+)(\d{1,10})[\"'][^>]*(?<!/)>")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?:>|/>|\s(?![^>]*\br=))")
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_ROW_NUMBER = re.compile(rb"<(?:\w+:)?row\s[^>]*?\br=[\"'](\d{1,10})")


def is_workbook(name: str, opener: Callable[[], IO[bytes]]) -> bool:
    with damage_reported(name), opener() as file, zipfile.ZipFile(file) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _require_modest(source: Input, opener: Callable[[], IO[bytes]]) -> None:
    with damage_reported(source.name), opener() as file, zipfile.ZipFile(file) as archive:
        parts = [x for x in archive.infolist() if x.filename.lower().endswith((".xml", ".rels"))]
        source.require_small(sum(part.file_size for part in parts), "an inflated workbook")
        for part in parts:
            content = archive.read(part)
            if b"<!ENTITY" in content:
                raise InputError(f"{source.name} declares XML entities, which no workbook needs")
            cells = _CELL.findall(content)
            height = max((int(row) for _, row in cells), default=0)
            widest = max(
                (column.upper() for column, _ in cells), key=lambda x: (len(x), x), default=b""
            )
            width = sum((letter - 64) * 26**place for place, letter in enumerate(widest[::-1][:8]))
            if _BARE_CELL.search(content):  # A cell without a name follows the one before it.
                rows = _ROW.split(content)[1:]
                numbers = [int(x) for x in _ROW_NUMBER.findall(content)]
                height = max([height, *numbers]) + len(rows) - len(numbers)
                width += max((len(_BARE_CELL.findall(row)) for row in rows), default=0)
            if height * width > _MOST_CELLS:
                raise InputError(
                    f"{source.name} has a sheet of {height:,} by {width:,} cells, over the limit "
                    f"of {_MOST_CELLS:,}; clear its stray cells, or save it as CSV"
                )


def _cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, float) and abs(value) >= 1e15:  # Excel has rounded it, so let it show.
        return f"{value:.14E}"
    return value.isoformat() if isinstance(value, date) else str(value)


def sheet_text(source: Input, opener: Callable[[], IO[bytes]], options: ReadOptions) -> Text:
    member = options.member
    calamine = require_extra("python_calamine", "formats")
    _require_modest(source, opener)
    try:
        with opener() as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        names = [
            x for x in book.sheet_names if member is not None or book.get_sheet_by_name(x).height
        ]
        name = choose_member(source.name, names, member, "sheet")
        sheet = book.get_sheet_by_name(name)
        rows, above = sheet.to_python(), (sheet.start or (0, 0))[0]
    except calamine.CalamineError as error:
        raise InputError(f"{source.name} is damaged, or is not a workbook: {error}") from error
    lines = io.StringIO()
    lines.write("\n" * above)  # So that a message's line is the sheet's row.
    csv.writer(lines, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    content = lines.getvalue().encode()
    starts = range(0, len(content), CHUNK_BYTES)
    part = Part(f"{source.name}:{name}", lambda: (content[at : at + CHUNK_BYTES] for at in starts))
    text = Text(part, None, options.skip_rows)
    text.delimiter = ","
    return text
