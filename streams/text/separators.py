"""Cut the first lines of a table into fields, and find what separates them."""

import csv
import re

from bisketch.streams.columns.sampled import NUMBER
from bisketch.streams.options import SAMPLE_ROWS

_LONG_SEPARATOR = re.compile(
    r"::+|\|[|~^*#]*\||~[|~^*]*~|\^[|~^]*\^|@@+|\$\$+|(?<=\S)(<?->|=>)(?=\S)"
)
_SIGN = re.compile(r"^\s*[-+]\s+")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')


def cut(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [quoted or plain for quoted, plain in _WORD.findall(line)]
    if '"' not in line:  # This is several times as quick as the csv module.
        return list(map(str.strip, line.split(delimiter))) if line else []
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # A field beyond the module's size limit.
        fields = line.split(delimiter)
    return [field.strip() for field in fields]


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(("#", "%"))


def unsigned(line: str) -> str:
    """A line without the + or - that may open it."""
    return _SIGN.sub("", line) if line.lstrip().startswith(("+", "-")) else line


def mostly_numbers(rows: list[list[str]], columns: tuple[int, ...]) -> bool:
    """Whether nearly all of these columns' values are numbers."""
    values = [row[column] for row in rows for column in columns if column < len(row)]
    return bool(values) and sum(bool(NUMBER.fullmatch(x)) for x in values) > 0.98 * len(values)


def find_delimiter(lines: list[str]) -> str | None:
    """The separator that most lines agree on, or None for blanks."""
    if lines and (hint := re.fullmatch(r"sep=([,;\t|])", lines[0].strip(' "'))):
        return hint[1]
    filled = [unsigned(line) for line in lines[:SAMPLE_ROWS] if line.strip(" \t,;")]
    data = [line for line in filled if not is_comment(line)] or [x for x in filled if "," in x]
    # The first quarter may be titles.
    body = [line.strip(" \t") for line in data[len(data) // 4 :]]
    for delimiter in "\t;,|":
        share = _share_cut_by(delimiter, body)
        if share < 0.5 or _is_inside_cells(delimiter, data):
            continue
        if delimiter == ";" and (
            share < _share_cut_by(",", body) or _has_semicolons_in_cells(data)
        ):
            continue
        return delimiter
    return None


def _share_cut_by(delimiter: str, lines: list[str]) -> float:
    """The share of the lines that have this delimiter outside quotes."""
    holding = [line for line in lines if delimiter in line]
    cut_lines = sum('"' not in line or len(cut(line, delimiter)) > 1 for line in holding)
    return cut_lines / max(len(lines), 1)


def _is_inside_cells(delimiter: str, lines: list[str]) -> bool:
    """Whether blanks separate the columns, and this delimiter only occurs within them."""
    if delimiter != "|" and len(cut(lines[-1], None)) <= 2:
        return False
    rows = [cut(line, None) for line in lines[len(lines) // 4 :]]
    # Ids such as sp|P69905|HBA_HUMAN hold bars.
    if delimiter == "|" and all(len(x) > 1 and x[0].count("|") == x[1].count("|") for x in rows):
        return True
    if delimiter == "\t" and not all(" " in line.strip().split("\t")[0] for line in lines):
        return False
    # In `1 2 {'a': 1, 'b': 2}` or `1 2 0,5` it belongs to a later column.
    is_later = all(len(row) > 2 and delimiter not in row[0] + row[1] for row in rows)
    return is_later and (mostly_numbers(rows, (0, 1)) or all(row[2][:1] == "{" for row in rows))


def _has_semicolons_in_cells(lines: list[str]) -> bool:
    """Whether these are rows such as `a,b,walk;bike`, and not such as `a;b;0,5`."""
    if not _cuts_evenly(lines, ","):
        return False
    openings = [line.partition(";")[0] for line in lines]
    open_with_ends = all(x.count(",") > 1 and ", " not in x for x in openings)
    return open_with_ends or not _cuts_evenly(lines, ";")


def _cuts_evenly(lines: list[str], delimiter: str) -> bool:
    """Whether it cuts the first line, which may be a header, and nearly all others alike."""
    widths = [len(cut(line, delimiter)) for line in lines]
    return widths[0] > 1 and widths.count(widths[0]) >= 0.9 * len(widths)


def long_separator(lines: list[str]) -> str | None:
    """Such as the :: of `1::20::5`, where nothing plainer separates the columns."""
    data = [x.strip() for x in lines[:SAMPLE_ROWS] if x.strip() and not is_comment(x)]
    found = _LONG_SEPARATOR.search(data[-1]) if data else None
    if not found or find_delimiter(lines) not in (None, "|" if "|" in found[0] else None):
        return None
    widths = {len(line.split(found[0])) for line in data}
    # In `std::a std::b`, the blanks are what separates.
    is_spaced = all(len(re.split(r"(?<=\w) +(?=\w)", line)) > 1 for line in data)
    has_bars = any("|" in line.replace(found[0], "") for line in data)  # Two are an empty cell.
    return found[0] if min(widths) > 1 and not is_spaced and not has_bars else None
