"""What one pass gathers about a table, in bounded memory, for the rule to judge."""

from collections.abc import Collection, Sequence

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.columns.choosing import WIDEST, Columns
from bisketch.streams.columns.sampled import FEW_VALUES
from bisketch.streams.doubts.ends import EndsSummary, label_keys
from bisketch.streams.doubts.evidence import Cells, Row
from bisketch.streams.doubts.pair_sample import PairSample, hash_pairs
from bisketch.streams.doubts.values import ValueCounts
from bisketch.streams.vertices.labels import Labels

FIRST_ROWS = 5
_MOST_SAMPLED = 1024
#: A visit to a piece costs as much as many rows, so a large table is sampled in bursts.
_FEWEST_AT_ONCE = 32
_MOST_RARE = 64
#: A column of operations may have many more words than a column that might be one.
_MOST_OPERATIONS = 64
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class TableSummary:
    """A summary of the rows under one header, which may lie in several files.

    Without `has_free_labels`, the source declares its vertices and edges, as GraphML does, and only
    its other columns are in question.
    """

    def __init__(self, names: Sequence[str], columns: Columns, has_free_labels: bool) -> None:
        self.names = list(names)
        self.columns = columns
        self.has_free_labels = has_free_labels
        self.unused = list(columns.unused)
        #: `describe` shows even the columns that the rule has no use for, and may stop early.
        self.is_for_describe = False
        #: Later records may bring new keys, whose test needs the pairs from the start.
        self.may_gain_columns = False
        #: A guess at the number of rows of a large table.
        self.expected_rows = 0
        #: The labels of which the reader itself warns, since they usually mean a missing end.
        self.placeholders: Collection[str] = ()
        #: In a CSV with a header: how many cells that allows.
        self.most_cells: int | None = None

        #: The rows about an edge, and those of them that delete.
        self.edge_rows = 0
        self.deletions = 0
        #: The rows about something else, such as a vertex, and the first of them.
        self.other_rows = 0
        self.other_row: Row | None = None
        #: The rows that were passed over for lack of an end, and the first of them.
        self.skipped_rows = 0
        self.skipped_row: Row | None = None

        self.first_rows: list[Row] = []
        self.last_row: Row | None = None
        self._last_piece: Cells | None = None
        self.longest_row: Row | None = None
        self.shortest_row: Row | None = None
        #: The first row about an edge whose delta is 0.
        self.idle_row: Row | None = None
        #: The first comment that stands between two rows.
        self.comment: Row | None = None
        #: Rows about edges that a sample might miss: each file's first and last, and extremes.
        self.rare_rows: list[Row] = []
        #: Rows about edges from all over the table: about one in `stride`.
        self.sample: list[Row] = []
        self.stride = 1
        self._sampled_up_to = 0

        self.ends = EndsSummary(compares=bool(columns.unused) and not columns.are_ends_named)
        self.pairs = PairSample()
        #: By column: the values of those that may be, or are, operations.
        self.values = {column: ValueCounts(column, FEW_VALUES) for column in columns.watched}
        if columns.delta is not None and columns.deletes is not None:
            self.values[columns.delta] = ValueCounts(columns.delta, _MOST_OPERATIONS)

    @property
    def row_count(self) -> int:
        return self.edge_rows + self.other_rows + self.skipped_rows

    def list_values_of_insertions(self, column: int) -> list[str]:
        """The values that a column has in the sampled rows that do not delete."""
        values = self.values.get(column)
        if values is None or values.are_many:
            return []
        counts = self.pairs.count_insertions(column, len(values.texts))
        return [text for text, count in zip(values.texts, counts, strict=True) if text and count]

    def add_column(self, name: str) -> None:
        """Watch a key that only later records have."""
        if name not in self.names and len(self.names) < WIDEST:
            column = len(self.names)
            self.names.append(name)
            self.unused.append(column)
            self.values[column] = ValueCounts(column, FEW_VALUES, rows_before=self.edge_rows)

    def add_skipped(self, piece: Cells, is_skipped: Array) -> None:
        self.skipped_rows += int(np.count_nonzero(is_skipped))
        self.skipped_row = self.skipped_row or _find_first(piece, is_skipped)

    def add_first_rows(self, piece: Cells) -> None:
        """Keep the first rows of the table, whatever they are about."""
        wanted = min(FIRST_ROWS - len(self.first_rows), len(piece))
        if wanted:
            self.first_rows += piece.rows_at(np.arange(wanted))

    def add_others(self, piece: Cells, is_other: Array) -> None:
        self.other_rows += int(np.count_nonzero(is_other))
        self.other_row = self.other_row or _find_first(piece, is_other)

    def add_edges(self, piece: Cells, u: Labels, v: Labels, deltas: Array | None) -> None:
        """Take a piece in which every row is about an edge."""
        if not len(piece):
            return
        if deltas is not None and deltas.min() <= 0:
            self.deletions += int(np.count_nonzero(deltas < 0))
            self.idle_row = self.idle_row or _find_first(piece, deltas == 0)
        if self.values or self.may_gain_columns:
            self._add_values(piece, hash_pairs(label_keys(u), label_keys(v)), deltas)
        rare = self.ends.add(u, v)
        if self._last_piece is None:  # It is the first of a file.
            rare.append(0)
        if rare:
            self._add_rare_rows(piece.rows_at(np.array(rare)))
        self._last_piece = piece
        self._measure_lengths(piece)
        self.edge_rows += len(piece)
        self._sample_rows(piece)

    def end_file(self) -> None:
        """Keep the last row of a file or a frame, where a total would stand."""
        piece = self._last_piece
        if piece is not None:
            [self.last_row] = piece.rows_at(np.array([len(piece) - 1]))
            self._add_rare_rows([self.last_row])
        self._last_piece = None

    def _add_rare_rows(self, rows: list[Row]) -> None:
        self.rare_rows = (self.rare_rows + rows)[:_MOST_RARE]

    def _measure_lengths(self, piece: Cells) -> None:
        lengths = piece.measure_lengths()
        if lengths is None:
            return
        is_longer = self.longest_row is None or lengths.most_filled > self.longest_row.filled
        is_shorter = self.shortest_row is None or lengths.least_width < self.shortest_row.width
        if is_longer or is_shorter:
            self._add_lengths(*piece.rows_at(np.array([lengths.longest, lengths.shortest])))

    def _add_lengths(self, longest: Row, shortest: Row) -> None:
        if self.longest_row is None or longest.filled > self.longest_row.filled:
            self.longest_row = longest
        if self.shortest_row is None or shortest.width < self.shortest_row.width:
            self.shortest_row = shortest

    def _halve_sample(self) -> None:
        self.stride *= 2
        # Of each two rows, now the first and now the second, in case they take turns in kind.
        pairs = np.arange((len(self.sample) + 1) // 2)
        kept = 2 * pairs + (pairs * _GOLDEN_RATIO % 1 > 0.5)
        self.sample = [self.sample[at] for at in kept.tolist() if at < len(self.sample)]

    def _sample_rows(self, piece: Cells) -> None:
        """Take one row of this piece for each `stride` rows that have come since the last time."""
        # To sample rows that a later halving would drop is a waste, but the guess may be wrong.
        foreseen = min(self.expected_rows, 8 * self.edge_rows)
        while max(self.edge_rows, foreseen) > _MOST_SAMPLED * self.stride:
            self._halve_sample()
        count = min((self.edge_rows - self._sampled_up_to) // self.stride, len(piece))
        if self.stride > 1 and count < min(_FEWEST_AT_ONCE, len(piece)):
            return
        self._sampled_up_to = self.edge_rows
        # One from each of so many equal runs. Its place in the run has no period.
        runs = np.arange(count)
        rows = (runs + runs * _GOLDEN_RATIO % 1) * (len(piece) / count)
        self.sample += piece.rows_at(rows.astype(np.int64))

    def _add_values(self, piece: Cells, pairs: Array, deltas: Array | None) -> None:
        groups = {column: values.group(piece) for column, values in self.values.items()}
        firsts = sorted({row for group in groups.values() for row in group.firsts.tolist()})
        rows = dict(zip(firsts, piece.rows_at(np.array(firsts, np.int64)), strict=True))
        chosen = self.pairs.choose(pairs)
        numbers = {}
        for column, group in groups.items():
            values = self.values[column]
            numbering = values.add([rows[x] for x in group.firsts.tolist()], group.counts.tolist())
            numbers[column] = numbering[group.of_rows[chosen]]
            if values.are_many and "" not in values.counts:  # It is an ordinary attribute.
                del self.values[column]
        pairs = pairs[chosen]
        deltas = np.ones(len(pairs), np.int32) if deltas is None else deltas[chosen]
        self.pairs.add(pairs, deltas, numbers)

    def extend(self, later: "TableSummary") -> None:
        """Add the summary of later rows under the same header."""
        self._extend_values(later)
        self.ends.extend(later.ends)
        self.edge_rows += later.edge_rows
        self.deletions += later.deletions
        self.other_rows += later.other_rows
        self.skipped_rows += later.skipped_rows
        self.other_row = self.other_row or later.other_row
        self.skipped_row = self.skipped_row or later.skipped_row
        self.idle_row = self.idle_row or later.idle_row
        self.comment = self.comment or later.comment
        self.first_rows = (self.first_rows + later.first_rows)[:FIRST_ROWS]
        self._add_rare_rows(later.rare_rows)
        self.last_row = later.last_row or self.last_row
        if later.longest_row and later.shortest_row:
            self._add_lengths(later.longest_row, later.shortest_row)
        while self.stride < later.stride or self.edge_rows > _MOST_SAMPLED * self.stride:
            self._halve_sample()
        self.sample += later.sample[:: self.stride // later.stride]

    def _extend_values(self, later: "TableSummary") -> None:
        """A column that either has found to be an ordinary attribute is one."""
        if not later.edge_rows:
            return
        for column in self.values.keys() - later.values.keys():
            del self.values[column]
        numbers = {x: values.extend(later.values[x]) for x, values in self.values.items()}
        self.pairs.extend(later.pairs, numbers)


def _find_first(piece: Cells, is_wanted: Array) -> Row | None:
    return piece.rows_at(np.array([is_wanted.argmax()]))[0] if is_wanted.any() else None
