"""Edge lists: `u v [anything]`, or `+ u v` and `- u v`."""

import re
from collections.abc import Collection, Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.streams.columns.choosing import WIDEST, Columns, choose_columns
from bisketch.streams.columns.pinning import pin_columns
from bisketch.streams.doubts.evidence import Row
from bisketch.streams.doubts.inspection import start_summary
from bisketch.streams.doubts.summary import TableSummary
from bisketch.streams.files.lines import Text
from bisketch.streams.options import DEFAULT_MISSING_LABELS, SAMPLE_ROWS, TABLE_OPTIONS, ReadOptions
from bisketch.streams.rows.converter import Converter
from bisketch.streams.rows.source import HowRead, Rows
from bisketch.streams.text.fields import Fields
from bisketch.streams.text.integer_rows import IntegerRows, integer_rows
from bisketch.streams.text.layout import Layout, find_layout
from bisketch.streams.text.separators import find_delimiter, mostly_numbers
from bisketch.streams.text.shapes import is_ragged, lists_neighbours
from bisketch.streams.text.source import TextSource

_COMMENT = re.compile(rb"\n[ \t]*([#%].*)")
_MOST_COMMENTS_TRIED = 100


class EdgeList(TextSource):
    """A text table with an edge in each row. CSV and several other formats build on it."""

    format = "edgelist"
    takes: tuple[str, ...] = TABLE_OPTIONS
    #: The roles of `Columns` after the ends, the delta and the time.
    _other_roles: tuple[Any, ...] = ()
    #: Labels that stand for a missing end.
    nothing: Collection[str] = DEFAULT_MISSING_LABELS

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        layout = self._find_layout()
        self.layout = layout
        is_described = any(x is not None for x in (options.ends, options.format, options.lifetime))
        may_list_neighbours = not layout.names and not is_described and self._may_list_neighbours()
        sample = [] if may_list_neighbours else layout.sample
        columns = choose_columns(self.name, layout.names, sample, options)
        self.ends, self.delta_column, self.time_column = columns[:3]
        self._other_roles = columns[3:]
        self.numeric = mostly_numbers(layout.sample, self.ends)
        if self.time_column is not None and self.time_column < len(layout.names):
            self.time_name = layout.names[self.time_column]

    @property
    def columns(self) -> Columns:
        """The role of each column. Times are read only if something needs them."""
        columns = Columns(self.ends, self.delta_column, self.time_column, *self._other_roles)
        if self.options.timed or columns.end is not None:
            return columns
        return columns._replace(time=None)

    @property
    def may_have_events(self) -> bool:
        return self.columns.has_events

    @property
    def how_read(self) -> HowRead:
        return HowRead.of(self.columns, self.layout.names)

    @property
    def header(self) -> tuple[str, ...]:
        widths = sorted(map(len, self.layout.sample)) or [0]
        return tuple(self.layout.names) or ("",) * widths[len(widths) // 2]

    def pin_options(self) -> dict[str, Any]:
        pinned = super().pin_options()
        if "separator" in self.takes and self.format != "xlsx":
            pinned["separator"] = self.text.long_separator or self.layout.dialect.delimiter or " "
        if self.layout.titles:
            pinned["skip_rows"] = self.layout.titles
        pinned["header"] = bool(self.layout.names)
        return pinned | pin_columns(self.columns, self.layout.names, self.options)

    def drop_sample(self) -> bool:
        # A file without rows may yet gain a header.
        if not (self.text.input.is_plain_file and self.layout.sample):
            return False
        self.text.input.head = b""
        del self.text.sample[SAMPLE_ROWS:]
        return True

    def _may_list_neighbours(self) -> bool:
        """Whether the rows look like lists of neighbours, whose columns have no roles."""
        if is_ragged(self.layout.sample):
            return True  # The rule warns of rows that differ in length.
        if not lists_neighbours(self.layout.sample):
            return False
        warn(
            f"{self.name} looks like lists of neighbours. If so, pass --format adjlist; --ends 1,2 "
            "confirms that only two columns are read"
        )
        return True

    def _require_two_ends(self, fields: Fields) -> None:
        second_lengths = fields.lengths(self.ends[1])
        if second_lengths.all():
            return
        if not fields.lengths(self.ends[0]).all():  # A missing first end has its own error.
            return
        sample = self.layout.sample
        row = int(second_lengths.argmin())
        # As lists of neighbours, a header, signs or a further column would become vertices.
        is_bare = max(map(len, sample), default=0) <= 2 and fields.sign.min() > 0
        if self.layout.names or self.ends != (0, 1) or not (is_bare or is_ragged(sample)):
            advice = "give it its second vertex, or list vertices without edges in --vertices FILE"
        else:
            advice = "give it its second vertex, or pass --format adjlist if it has no neighbour"
        advice += "; --incomplete skip passes it over"
        problem = f"expected a vertex in column {self.ends[1] + 1} of the row that starts"
        raise fields.error(
            row,
            f"{problem} {excerpt(fields.field(0, row))}; {advice}",
        )

    @staticmethod
    def recognises(text: Text) -> bool:
        return True

    def _find_layout(self) -> Layout:
        if self.options.separator is not None:
            return find_layout(self.text, self.text.delimiter, self.options, loose=True)
        # Where tabs separate the columns, a label may hold spaces.
        tabs = find_delimiter(self.text.sample) == "\t"
        aligned = any("\t\t" in line.strip() for line in self.text.sample[:2000])
        delimiter = "\t" if tabs and not aligned else None
        return find_layout(self.text, delimiter, self.options, loose=True)

    def spans(self, parts: int) -> list[tuple[int, int]]:
        if self.columns.ids is not None:  # A row may refer to one in another part.
            return []
        source = self.text.input
        top = self.text.lines_to_skip(self.layout.dialect.skip_lines) + 1
        opening = source.head.split(b"\n", top)
        is_plain = source.is_plain_file and self.text.is_utf8
        if not (is_plain and source.length and len(opening) > top):
            return []
        # The header stays within the first part.
        first = len(source.head) - len(opening[-1])
        cuts = [first + (source.length - first) * part // parts for part in range(1, parts + 1)]
        return list(pairwise([0, *cuts]))

    def keep_to(self, span: tuple[int, int]) -> None:
        self.text.input.span = span

    def rows(self) -> Iterator[Rows]:
        columns = self.columns
        dialect = self.layout.dialect
        names = self.layout.names
        summary = self._start_summary()
        converter = Converter(self.name, names, columns, self.options, summary, self.nothing)
        may_be_integers = (
            self.numeric
            and self.ends == (0, 1)
            and columns.delta is None
            and not columns.has_events
            and not self.options.missing_labels
        )

        def read_integers(chunk: bytes) -> IntegerRows | None:
            """The quick way through a chunk that holds only integers, or None for any other."""
            needed = {columns.time, *(list(summary.values) if summary else ())} - {None}
            if not may_be_integers or not needed <= {2}:
                return None
            return integer_rows(self.text, chunk, dialect.delimiter, dialect.loose, bool(needed))

        width = max(columns.used) + 1
        if summary is not None:  # It needs the usual cells, and one more to show a longer row.
            width = max(width, min(len(self.header), WIDEST) + 1, *(x + 1 for x in columns.unused))
        for piece, chunk in self.records(dialect, width).pieces(read_integers, self.ends):
            if isinstance(piece, Fields):
                yield self._convert_fields(self._keep_data_rows(piece, chunk), chunk, converter)
                continue
            rows = piece.rows
            if summary is not None:
                summary.add_first_rows(piece)
                summary.add_edges(piece, rows.u, rows.v, rows.delta if summary.values else None)
            yield rows if columns.time is None else self._add_times(rows, piece.third)
        converter.finish()

    def _start_summary(self) -> TableSummary | None:
        names = self.layout.names
        summary = start_summary(self.options, names, self.columns, not self.is_result)
        if summary is None:
            return None
        # An edge list may have anything after its ends, but a table's header says how wide it is.
        if len(names) > 1 and not self.layout.dialect.loose:
            summary.most_cells = len(names)
        source = self.text.input
        if source.length and not source.complete and not summary.is_for_describe:
            lines = self.text.sample[-100:]
            summary.expected_rows = source.length * len(lines) // (len("\n".join(lines)) + 1)
        return summary

    def _convert_fields(self, fields: Fields, chunk: bytes, converter: Converter) -> Rows:
        summary = converter.summary
        if summary is not None and summary.comment is None:
            summary.comment = self._find_comment(fields, chunk)
        fields, skipped = converter.complete(fields)
        if converter.columns.words is None and converter.columns.ids is None:
            self._require_two_ends(fields)
        rows = converter.rows(fields, self.clock)._replace(line=fields.line, skipped=skipped)
        if fields.sign.min(initial=1) < 0:  # Some line starts with a minus.
            rows = rows._replace(delta=fields.sign * (1 if rows.delta is None else rows.delta))
        converter.add_to_summary(fields, rows)
        return rows

    def _find_comment(self, fields: Fields, chunk: bytes) -> Row | None:
        """A comment between these rows, other than those that joined files repeat from the top."""
        lines = fields.line
        if not len(lines) or lines[-1] - lines[0] < len(lines):
            return None
        if not self.layout.dialect.loose and b'"' in chunk:  # It may lie within a quoted cell.
            return None
        start, stop = fields.starts[0, [0, -1]].tolist()
        top = {line.strip() for line in self.text.sample[: self.layout.dialect.skip_lines]}
        for found in islice(_COMMENT.finditer(chunk, start, stop), _MOST_COMMENTS_TRIED):
            comment = found[1].decode().strip()
            line = int(lines[0]) + chunk.count(b"\n", start, found.end())
            if comment not in top and line < lines[-1] and line not in lines:
                return Row(self.name, self.text.place(line), [comment])
        return None

    def _add_times(self, rows: Rows, times: Array) -> Rows:
        def error(row: int, problem: str) -> InputError:
            return self.text.error(int(np.asarray(rows.line)[row]), problem)

        return rows._replace(time=self.clock.seconds(times, error))

    def _keep_data_rows(self, fields: Fields, chunk: bytes) -> Fields:
        """Drop the header where joined files repeat it."""
        names = self.layout.names
        if len(names) <= max(self.ends) or names[self.ends[0]].isdecimal():
            return fields
        # A search for one byte is far quicker than a look at every row.
        if any(byte not in chunk for end in self.ends for byte in names[end].encode()):
            return fields
        repeats = []
        for column in self.ends:
            name = names[column].encode()
            rows = fields.starting_with(column, name)
            if not len(rows):
                return fields
            lengths = fields.stops[column, rows] - fields.starts[column, rows]
            repeats.append(rows[lengths == len(name)])
        return fields.without(np.intersect1d(*repeats))
