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
from bisketch.streams.options import ReadOptions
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


class EdgeList(TextSource):
    format = "edgelist"
    #: The roles after the ends, the delta and the time.
    _other_roles: tuple[Any, ...] = ()
    #: Labels that stand for a missing end.
    nothing: Collection[str] = NOTHING

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self.layout = layout = self._find_layout()
        self._is_doubtful = not layout.names and options.ends is None and options.format is None
        self._is_doubtful &= options.lifetime is None
        lists = self._is_doubtful and self._warn_of_lists()
        is_chosen = (
            options.ends is not None or options.format is not None or named_ends(layout.names)
        )
        if not is_chosen and options.operations_column is None and is_mostly_binary(layout.sample):
            warn(
                f"{self.name} looks like a matrix, but not a clean one, so it is read as a list of "
                "edges. For a matrix, keep only labels and numbers; --ends 1,2 confirms the list"
            )
        columns = choose_columns(self.name, layout.names, [] if lists else layout.sample, options)
        self.ends, self.delta_column, self.time_column = columns[:3]
        self._other_roles = columns[3:]
        self.numeric = mostly_numbers(layout.sample, self.ends)
        if self.time_column is not None and self.time_column < len(layout.names):
            self.time_name = layout.names[self.time_column]

    @property
    def columns(self) -> Columns:
        columns = Columns(self.ends, self.delta_column, self.time_column, *self._other_roles)
        return (
            columns
            if self.options.timed or columns.end is not None
            else columns._replace(time=None)
        )

    @property
    def may_have_events(self) -> bool:
        return self.columns.end is not None or self.columns.words is not None

    @property
    def how_read(self) -> HowRead:
        return HowRead.of(self.columns, self.layout.names)

    def _warn_of_lists(self) -> bool:
        sample, confirm = self.layout.sample, "--ends 1,2 confirms that only two columns are read"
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
        if (lengths := fields.lengths(self.ends[1])).all() or not fields.lengths(
            self.ends[0]
        ).all():
            return
        sample, row = self.layout.sample, int(lengths.argmin())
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
        # Where tabs separate the columns, a label may hold spaces.
        tabs = find_delimiter(self.text.sample) == "\t"
        aligned = any("\t\t" in line.strip() for line in self.text.sample[:2000])
        delimiter = "\t" if tabs and not aligned else None
        return find_layout(self.text, delimiter, self.options, loose=True)

    def spans(self, parts: int) -> list[tuple[int, int]]:
        source = self.text.input
        opening = source.head.split(b"\n", self.layout.dialect.skip_lines + 1)
        is_plain = source.is_plain_file and self.text.is_utf8
        if not (is_plain and source.length and len(opening) > self.layout.dialect.skip_lines + 1):
            return []
        # The header stays within the first part.
        first = len(source.head) - len(opening[-1])
        cuts = [first + (source.length - first) * part // parts for part in range(1, parts + 1)]
        return list(pairwise([0, *cuts]))

    def keep_to(self, span: tuple[int, int]) -> None:
        self.text.input.span = span

    def rows(self) -> Iterator[Rows]:
        (u, v), columns = self.ends, self.columns
        third = min({0, 1, 2} - {u, v})
        thirds = (row[third:][:1] for row in self.layout.sample[:10])
        only_signs = self.delta_column is None and columns.end is None and all(thirds)
        negatives = False
        plain = (u, v, self.delta_column) == (0, 1, None) and self.numeric and not columns.watched
        # An edge list may have anything after its ends, but a table's header says how wide it is.
        dialect, names = self.layout.dialect, self.layout.names
        width = len(names) if len(names) > 1 and not dialect.loose else sys.maxsize
        converter = Converter(self.name, names, columns, self.options, self.nothing)

        def shortcut(chunk: bytes) -> Rows | None:
            usable = plain and not only_signs and columns.time in (None, 2) and columns.end is None
            return integer_rows(chunk, dialect, width, columns.time == 2) if usable else None

        seen = 0
        reader = self.records(dialect, max(*columns.used, *columns.watched, third) + 1)
        for piece, chunk in reader.pieces(shortcut, (u, v)):
            if isinstance(piece, Rows):
                seen += len(piece.u)
                yield piece if piece.time is None else self._timed(piece)
                continue
            fields, skipped = converter.complete(self._data_only(piece, chunk))
            if columns.words is None:
                self._require_two_ends(fields)
            if fields.widths.max(initial=0) > width:
                self._warn_of_width(fields, width)
                width = sys.maxsize
            seen += len(fields)
            if only_signs and len(fields):
                found = _signs_in(fields, third)
                only_signs, negatives = bool(found), negatives or -1 in found
            rows = converter.rows(fields, self.clock)._replace(line=fields.line, skipped=skipped)
            if fields.sign.min(initial=1) < 0:
                rows = rows._replace(delta=fields.sign * (1 if rows.delta is None else rows.delta))
            yield rows
        converter.finish()
        if only_signs and negatives:
            warn_of_signs(self.name, third)
        if (
            self._is_doubtful
            and self.options.header is None
            and stated_edges(self.layout.sample) == seen - 1
        ):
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

    def _timed(self, rows: Rows) -> Rows:
        def error(row: int, problem: str) -> InputError:
            return self.text.error(int(np.asarray(rows.line)[row]), problem)

        return rows._replace(time=self.clock.seconds(np.asarray(rows.time), error))

    def _data_only(self, fields: Fields, chunk: bytes) -> Fields:
        """Drop the header where joined files repeat it."""
        names, repeated = self.layout.names, []
        if len(names) <= max(self.ends) or names[self.ends[0]].isdecimal():
            return fields
        # A search for one byte is far quicker than a look at every row.
        if any(byte not in chunk for end in self.ends for byte in names[end].encode()):
            return fields
        for column in self.ends:
            rows = fields.starting_with(column, name := names[column].encode())
            repeated.append(
                rows[fields.stops[column, rows] - fields.starts[column, rows] == len(name)]
            )
            if not len(rows):
                return fields
        return fields.without(np.intersect1d(*repeated))
