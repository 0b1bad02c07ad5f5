"""Tell the titles and header of a table of edges from its data."""

import re
from collections import Counter
from collections.abc import Iterator

import attrs

from bisketch.core.errors import excerpt, warn
from bisketch.core.pickles import Restorable
from bisketch.streams.columns.choosing import parse_ends
from bisketch.streams.columns.dynamics import lifetime_by_name, names_deletion, operation_words
from bisketch.streams.columns.names import ends_on_one_stem, named_ends, names_attribute, plain
from bisketch.streams.columns.sampled import NUMBER
from bisketch.streams.columns.times import looks_like_time
from bisketch.streams.files.lines import Text
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.text.fields import Dialect
from bisketch.streams.text.separators import cut, is_comment, mostly_numbers, unsigned
from bisketch.streams.text.shapes import is_size_line

_MOST_TITLE_LINES, _MOST_BREAKS = 20, 50
#: Title lines that have the shape of an edge.
_MOST_DOUBTFUL_TITLES = 3
_DIGITS = re.compile(r"\d+")
_COLUMN_WORD = re.compile(
    r"(account|actor|airport|author|child|citing|cited|city|customer|employee|end|friend|follower"
    r"|following|id|item|left|link|manager|movie|name|neighbou?r|node|page|paper|parent|person"
    r"|product|right|start|station|url|user|vertex)(id|name)?"
)


@attrs.frozen(slots=False)
class Layout(Restorable):
    dialect: Dialect
    names: list[str]
    #: Some rows of data, cut into fields.
    sample: list[list[str]]
    #: The lines at the top, up to the last that is passed over though it is no comment.
    titles: int = 0


def _asked_for(row: list[str], options: ReadOptions) -> tuple[int, int] | None:
    """Where the row holds the names that --ends gives."""
    wanted = [] if options.ends is None else parse_ends(options.ends, row)
    if not wanted or not all(isinstance(x, str) and not x.strip().isdecimal() for x in wanted):
        return None
    names = [name.lstrip("#% ").casefold() for name in row]
    found = [names.index(x) for x in (str(x).strip().casefold() for x in wanted) if x in names]
    return (found[0], found[1]) if len(found) == 2 else None


def _is_value(field: str) -> bool:
    return bool(NUMBER.fullmatch(field)) or looks_like_time(field)


def _stands_apart(row: list[str], below: list[list[str]]) -> bool:
    """Whether the row has only words, and some column under it only numbers or dates."""
    columns = ([r[i] for r in below if i < len(r) and r[i]] for i in range(len(row)) if row[i])
    typed = any(column and all(map(_is_value, column)) for column in columns)
    return typed and not any(map(_is_value, row))


def _recurs(row: list[str], below: list[list[str]], columns: tuple[int, ...]) -> bool:
    """Whether the row's would-be endpoints appear as endpoints further down."""
    seen = {r[i] for r in below if r != row for i in columns if i < len(r)}
    ends = [row[i] for i in columns if i < len(row)]
    if not seen.isdisjoint(ends):
        return True
    # Above node3 and node4, node1 is a vertex too.
    shapes = {_DIGITS.sub("0", end) for end in ends if _DIGITS.search(end)}
    return bool(shapes) and any(
        _DIGITS.sub("0", label) in shapes for label in seen if not NUMBER.fullmatch(label)
    )


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_title(row: list[str], below: list[list[str]]) -> bool:
    """A leading line of prose: its shape is not that of the rows under it."""
    body = below[len(below) // 4 :]
    if not body or _is_value(row[0]):
        return False
    widths = Counter(map(_filled, body))
    if _filled(row) < 2:
        return widths.most_common(1)[0][0] > 1 and not _recurs(row, below, (0, 1))
    if _filled(row) in widths or not row[0] or _recurs(row, below, (0, 1)):
        return False
    return mostly_numbers(body, (0, 1)) or (
        len(widths) == 1 and len(body) > 1 and len(row) > len(body[0])
    )


def _records(lines: list[str], delimiter: str | None) -> Iterator[tuple[int, str]]:
    """Each record with its first line's number. A quoted field may hold line breaks."""
    mark = re.escape(delimiter or ",")
    whole_fields = rf'(?: *"(?:[^"]|"")*"[^{mark}]*{mark}|(?! *")[^{mark}]*{mark})*+'
    is_open, at = re.compile(rf'{whole_fields} *"(?:[^"]|"")*+').fullmatch, 0
    while at < len(lines):
        record, size = lines[at], 1
        while '"' in record and is_open(record) and size < _MOST_BREAKS and at + size < len(lines):
            record, size = f"{record}\n{lines[at + size]}", size + 1
        record, size = (lines[at], 1) if size > 1 and is_open(record) else (record, size)
        yield at + 1, record
        at += size


def find_layout(text: Text, delimiter: str | None, options: ReadOptions, loose: bool) -> Layout:
    header = options.header
    named = [*(options.ignore_columns or ())]
    if options.deletes:
        named.append(str(options.operations_column))
    if header is None and not all(str(column).isdecimal() for column in named):
        header = True  # An option names a column.
    lines = text.sample[:SAMPLE_ROWS]
    rows = [
        (number, cut(unsigned(line) if loose else line, delimiter), is_comment(line))
        for number, line in (enumerate(lines, 1) if loose else _records(lines, delimiter))
        if number > 1 or not line.strip(' "').startswith("sep=")
    ]
    rows = [(text.skipped + number, row, comment) for number, row, comment in rows if any(row)]
    names: list[str] = []
    endpoints, first = None, 0
    if header is not False:
        first, endpoints = _find_named_header(text, rows, options)
    if endpoints:
        names, first = rows[first][1], first + 1
    else:
        first, names = _skip_preamble(text, rows, header, not loose, options.skip_rows is None)
    skip = rows[first][0] - 1 - text.skipped if first < len(rows) else len(lines)
    sample = [row for _, row, comment in rows[first:] if not comment]
    if (
        names
        and len(sample) > 1
        and all(
            len(row) == len(names) + 1 and row[0] == str(n) for n, row in enumerate(sample[:20], 1)
        )
    ):
        names = ["", *names]  # R leaves its row numbers without a heading.
    # In a table, a row that opens with # may be data, so its reader decides.
    comments = "#%" if loose else ""
    names = [name.lstrip("#% ") for name in names]
    above = rows[: first - bool(names)]
    titles = max([text.skipped, *(number for number, _, comment in above if not comment)])
    return Layout(Dialect(delimiter, comments, loose, skip), names, sample, titles)


_Row = tuple[int, list[str], bool]


def _find_named_header(
    text: Text, rows: list[_Row], options: ReadOptions
) -> tuple[int, tuple[int, int] | None]:
    """The index of a row that names the endpoints' columns, and those columns."""
    titles = 0
    doubtful: list[int] = []
    for index, (number, row, comment) in enumerate(rows):
        below = [other for _, other, remark in rows[index + 1 :] if not remark]
        if comment and re.fullmatch(r"[#%]\s*((fields|columns):?)?", row[0], re.IGNORECASE):
            row[:] = row[1:]
        endpoints = named_ends(row) or _asked_for(row, options)
        if endpoints and (_asked_for(row, options) or _heads(row, below, endpoints, comment)):
            if doubtful:
                warn(
                    f"{text.name}, line {doubtful[0]}: skipped as a title above the header; "
                    f"--skip-rows {number - 1} confirms this"
                )
            elif not comment and options.header is None and _recurs(row, below, endpoints):
                _warn_of_header(f"{text.name}, line {number}")
            return index, endpoints
        if comment:
            continue
        if options.skip_rows is not None:  # That says where the titles end.
            break
        titles += 1
        if _filled(row) > 1 and not _is_title(row, below):
            doubtful.append(number)
            if _is_value(row[0]) or _recurs(row, below, (0, 1)):
                break
        if titles > _MOST_TITLE_LINES or len(doubtful) > _MOST_DOUBTFUL_TITLES:
            break
    return 0, None


def _warn_of_header(where: str) -> None:
    warn(f"{where} is taken for a header; --no-header reads it, and --header confirms this")


def _heads(
    row: list[str], below: list[list[str]], endpoints: tuple[int, int], comment: bool
) -> bool:
    """Whether a row that could name the columns fits the rows under it."""
    has_letters = not below or any(len(x) == 1 and x.isalpha() for other in below for x in other)
    if len(row[endpoints[0]]) == 1 and has_letters and not mostly_numbers(below, endpoints):
        return False  # Among letters, u and v are vertices.
    if not below:
        return True
    fits = len(row) == len(below[0]) if comment else len(row) <= max(map(len, below)) + 1
    # "from" and "to" may be vertices in a graph of words, but hardly its first edge.
    is_numbered = bool(_DIGITS.search(row[endpoints[0]]))
    return fits and not (is_numbered and _recurs(row, below, endpoints))


def _heads_changes(row: list[str], below: list[list[str]]) -> bool:
    columns = ((name, {x[i] for x in below if i < len(x)}) for i, name in enumerate(row))
    has_operations = any(operation_words(name, cells, False) is not None for name, cells in columns)
    return has_operations or (len(row) > 3 and bool(lifetime_by_name(row)))


def _skip_preamble(
    text: Text, rows: list[_Row], header: bool | None, is_table: bool, may_have_titles: bool
) -> tuple[int, list[str]]:
    """The index of the first row of data, and the column names if a row gives them."""
    first = len(rows)
    names: list[str] = []
    skipped = []
    last_skipped = 0
    for index, (number, row, comment) in enumerate(rows):
        is_hashtag = is_table and len(row) > 1 and re.fullmatch(r"#\w\S*", row[0])
        if comment and not is_hashtag:
            continue
        # The search for a header took the mark off some remarks, so their flag is checked too.
        later = (other for _, other, remark in rows[index + 1 :] if not remark)
        below, where = [x for x in later if not is_comment(x[0])], f"{text.name}, line {number}"
        shown = excerpt(" ".join(row).strip())
        may_be_title = may_have_titles and not comment and index < _MOST_TITLE_LINES
        if may_have_titles and header is None and is_size_line(row, below):
            skipped.append(f"{where}: skipped {shown} as a line of sizes")
            last_skipped = number
        elif may_be_title and _is_title(row, below):
            skipped.append(f"{where}: skipped the title {shown}")
            last_skipped = number
        elif _is_header(where, row, below, is_table) if header is None else header:
            first, names = index + 1, row
            break
        else:
            first = index
            break
    for finding in skipped:
        warn(f"{finding}; --skip-rows {last_skipped} confirms this")
    return first, names


def _names_columns(row: list[str], below: list[list[str]]) -> bool:
    """Whether the row has words that columns are named by."""
    if all(_COLUMN_WORD.fullmatch(plain(field)) for field in row[:2]) or ends_on_one_stem(row):
        return True
    names_attributes = (
        any(names_attribute(x) or names_deletion(x) for x in row)
        and not any(map(_is_value, row))
        and not any(names_attribute(x) for other in below for x in other)
    )
    return len(row) > 2 and (names_attributes or _heads_changes(row, below))


def _is_header(where: str, row: list[str], below: list[list[str]], is_table: bool) -> bool:
    """A guess for the first row that is no title. It warns where that is doubtful."""
    is_indexed = len(row) > 2 and not row[0] and all(row[1:]) and all(x[0] for x in below)
    if is_table and is_indexed:
        return True
    if _recurs(row, below, (0, 1)):
        return False
    if is_table and _names_columns(row, below):
        return True
    if _stands_apart(row, below):
        if len(below) < 3 or not is_table:
            _warn_of_header(where)
        return True
    if is_table and not any(map(_is_value, row)):
        warn(
            f"{where}: {excerpt(row[:2])} is read as an edge; pass --header if it names the "
            "columns, or --no-header to confirm"
        )
    return False
