"""Edge lists: `u v [anything]`, or `+ u v` and `- u v`."""

import sys
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.streams.columns.choosing import Columns, choose_columns
from bisketch.streams.columns.column_warnings import warn_of_signs
from bisketch.streams.columns.names import named_ends
from bisketch.streams.files.lines import Text
from bisketch.streams.options import TABLE_OPTIONS, ReadOptions
from bisketch.streams.rows.converter import NOTHING, Converter
from bisketch.streams.rows.source import HowRead, Rows
from bisketch.streams.text.fields import Fields
from bisketch.streams.text.integer_rows import integer_rows
from bisketch.streams.text.layout import Layout, find_layout
from bisketch.streams.text.separators import find_delimiter, mostly_numbers
from bisketch.streams.text.shapes import is_mostly_binary, is_ragged, lists_neighbours, stated_edges
from bisketch.streams.text.source import TextSource


def _signs_in(fields: Fields, column: int) -> set[int]:
    """Which of +1 and -1 the column holds; empty if it holds anything else."""
    try:
        if not set(fields.select(np.arange(len(fields)) < 10).deltas(column)) <= {1, -1}:
            return set()  # Most columns fail at once.
        found = set(np.unique(fields.deltas(column)).tolist())
    except InputError:
        return set()
    return found if found <= {1, -1} else set()


class _UnreadSigns:
    """Watches the first column beside the ends, while it holds only +1 and -1 and is not read."""

    def __init__(self, columns: Columns, sample: list[list[str]]) -> None:
        self.column = min({0, 1, 2} - set(columns.ends))
        has_column = all(len(row) > self.column for row in sample[:10])
        self.is_watching = has_column and columns.delta is None and columns.end is None
        self.is_watching &= self.column not in columns.ignored
        self._has_negatives = False

    @property
    def may_be_deltas(self) -> bool:
        return self.is_watching and self._has_negatives

    def watch(self, fields: Fields) -> None:
        if self.is_watching and len(fields):
            found = _signs_in(fields, self.column)
            self.is_watching = bool(found)
            self._has_negatives |= -1 in found


class EdgeList(TextSource):
    """A text table with an edge in each row. CSV and several other formats build on it."""

    format = "edgelist"
    takes: tuple[str, ...] = TABLE_OPTIONS
    #: The roles of `Columns` after the ends, the delta and the time.
    _other_roles: tuple[Any, ...] = ()
    #: Labels that stand for a missing end.
    nothing: Collection[str] = NOTHING

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        layout = self._find_layout()
        self.layout = layout
        is_described = any(x is not None for x in (options.ends, options.format, options.lifetime))
        #: Whether neither a header nor an option says that this is a list of edges.
        self._is_doubtful = not layout.names and not is_described
        may_list_neighbours = self._is_doubtful and self._warn_of_lists()
        self._warn_of_matrix()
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

    def _warn_of_matrix(self) -> None:
        options = self.options
        is_described = any(
            x is not None for x in (options.ends, options.format, options.operations_column)
        )
        if is_described or named_ends(self.layout.names):
            return
        if is_mostly_binary(self.layout.sample):
            warn(
                f"{self.name} looks like a matrix, but not a clean one, so it is read as a list of "
                "edges. For a matrix, keep only labels and numbers; --ends 1,2 confirms the list"
            )

    def _warn_of_lists(self) -> bool:
        """Warn if the rows look like lists of neighbours, and say whether they do."""
        sample = self.layout.sample
        confirm = "--ends 1,2 confirms that only two columns are read"
        if is_ragged(sample):
            warn(
                f"{self.name}: its rows differ in length. If each lists a vertex and its "
                "neighbours, "
                f"pass --format adjlist; if names hold spaces, put tabs between them; {confirm}"
            )
        elif lists_neighbours(sample):
            warn(f"{self.name} looks like lists of neighbours; pass --format adjlist, or {confirm}")
        else:
            return False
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
        # An edge list may have anything after its ends, but a table's header says how wide it is.
        width = len(names) if len(names) > 1 and not dialect.loose else sys.maxsize
        converter = Converter(self.name, names, columns, self.options, self.nothing)
        signs = _UnreadSigns(columns, self.layout.sample)
        may_be_integers = (
            self.numeric
            and self.ends == (0, 1)
            and columns.time in (None, 2)
            and columns.delta is None
            and not columns.has_events
            and not columns.watched
            and not self.options.missing_labels
        )

        def read_integers(chunk: bytes) -> Rows | None:
            """The quick way through a chunk that holds only integers, or None for any other."""
            if not may_be_integers or signs.is_watching:
                return None
            return integer_rows(chunk, dialect, width, columns.time == 2)

        row_count = 0
        reader = self.records(dialect, max(*columns.used, *columns.watched, signs.column) + 1)
        for piece, chunk in reader.pieces(read_integers, self.ends):
            if isinstance(piece, Rows):
                row_count += len(piece.u)
                yield piece if piece.time is None else self._convert_times(piece)
                continue
            fields, skipped = converter.complete(self._keep_data_rows(piece, chunk))
            if columns.words is None and columns.ids is None:
                self._require_two_ends(fields)
            if fields.widths.max(initial=0) > width:
                self._warn_of_width(fields, width)
                width = sys.maxsize  # Once is enough.
            row_count += len(fields)
            signs.watch(fields)
            rows = converter.rows(fields, self.clock)._replace(line=fields.line, skipped=skipped)
            if fields.sign.min(initial=1) < 0:  # Some line starts with a minus.
                rows = rows._replace(delta=fields.sign * (1 if rows.delta is None else rows.delta))
            yield rows
        converter.finish()
        if signs.may_be_deltas:
            warn_of_signs(self.name, signs.column)
        self._warn_of_stated_size(row_count)

    def _warn_of_stated_size(self, row_count: int) -> None:
        if not self._is_doubtful or self.options.header is not None:
            return
        if stated_edges(self.layout.sample) == row_count - 1:
            warn(
                f"{self.name}: the first row could be the numbers of vertices and edges, and is "
                "read as an edge; --header skips it, --format mtx reads a matrix, and --no-header "
                "confirms it"
            )

    def _warn_of_width(self, fields: Fields, width: int) -> None:
        row = int((fields.widths > width).argmax())
        warn(
            f"{self.name}, line {fields.line[row]}: the row has {fields.widths[row]} cells and the "
            f"header names {width}, so its ends may be misread. Put quotes around a cell that "
            "holds the separator, or name every column in the header"
        )

    def _convert_times(self, rows: Rows) -> Rows:
        def error(row: int, problem: str) -> InputError:
            return self.text.error(int(np.asarray(rows.line)[row]), problem)

        return rows._replace(time=self.clock.seconds(np.asarray(rows.time), error))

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
