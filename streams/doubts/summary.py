"""What one pass gathers about a table, in bounded memory, for the rule to judge."""

from collections.abc import Sequence

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.columns.choosing import WIDEST, Columns
from bisketch.streams.columns.sampled import FEW_VALUES
from bisketch.streams.doubts.ends import EndsSummary, label_keys
from bisketch.streams.doubts.evidence import Cells, Row, ShownRows
from bisketch.streams.doubts.pair_sample import PairSample, hash_pairs
from bisketch.streams.doubts.values import Values
from bisketch.streams.vertices.labels import Labels

FIRST_ROWS = 5
_MOST_SAMPLED = 1024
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
        #: Whether the sample must show even the columns that the rule has no use for.
        self.wants_every_column = False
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
        self.longest_row: Row | None = None
        self.shortest_row: Row | None = None
        #: The first row about an edge whose delta is 0.
        self.idle_row: Row | None = None
        #: The first comment that stands between two rows.
        self.comment: Row | None = None
        #: Rows about edges that a sample might miss: each file's first, and those with extremes.
        self.rare_rows: list[Row] = []
        #: One row about an edge from every run of `stride` such rows.
        self.sample: list[Row] = []
        self.stride = 1

        self.ends = EndsSummary(compares=bool(columns.unused) and not columns.are_ends_named)
        self.pairs = PairSample()
        #: By column: the values of those that may be, or are, operations.
        self.values = {column: Values(column, FEW_VALUES) for column in columns.watched}
        if columns.delta is not None and columns.deletes is not None:
            self.values[columns.delta] = Values(columns.delta, _MOST_OPERATIONS)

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
            self.values[column] = Values(column, FEW_VALUES, rows_before=self.edge_rows)

    def add_skipped(self, piece: Cells, is_skipped: Array) -> None:
        self.skipped_rows += int(np.count_nonzero(is_skipped))
        self.skipped_row = self.skipped_row or _find_first(piece, is_skipped)

    def add(
        self, piece: Cells, u: Labels, v: Labels, deltas: Array | None, is_edge: Array | None
    ) -> None:
        """Take a further piece. `u` and `v` are the ends of those rows that are about an edge."""
        self._add_first_rows(piece)
        if is_edge is not None and not is_edge.all():
            self.other_rows += int(np.count_nonzero(~is_edge))
            self.other_row = self.other_row or _find_first(piece, ~is_edge)
            piece = piece.select(is_edge)
            deltas = None if deltas is None else deltas[is_edge]
        if not len(piece):
            return
        if deltas is not None:
            self.deletions += int(np.count_nonzero(deltas < 0))
            self.idle_row = self.idle_row or _find_first(piece, deltas == 0)
        if self.values:
            self._add_values(piece, hash_pairs(label_keys(u), label_keys(v)), deltas)
        self._add_edge_rows(piece, u, v)

    def add_uncut(self, piece: ShownRows, u: Labels, v: Labels) -> None:
        """Take a piece of edges that was not cut into columns, as no `values` are counted."""
        self._add_first_rows(piece)
        self._add_edge_rows(piece, u, v)

    def _add_first_rows(self, piece: ShownRows) -> None:
        wanted = min(FIRST_ROWS - len(self.first_rows), len(piece))
        if wanted:
            self.first_rows += piece.rows_at(np.arange(wanted))

    def _add_edge_rows(self, piece: ShownRows, u: Labels, v: Labels) -> None:
        rare = self.ends.add(u, v)
        first, last, *others = piece.rows_at(np.array([0, len(piece) - 1, *rare]))
        if self.last_row is None or self.last_row.table != first.table:
            others += filter(None, [self.last_row, first])
        self.rare_rows = (self.rare_rows + others)[:_MOST_RARE]
        self.last_row = last
        lengths = piece.find_extreme_lengths()
        if lengths:
            self._add_lengths(*piece.rows_at(np.array(lengths)))
        while self.edge_rows + len(piece) > _MOST_SAMPLED * self.stride:
            self._halve_sample()
        self.sample += piece.rows_at(self._choose_rows(len(piece)))
        self.edge_rows += len(piece)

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

    def _choose_rows(self, size: int) -> Array:
        """The rows to sample from the next so many. Their place in each run has no period."""
        start = self.edge_rows
        runs = np.arange(start // self.stride, (start + size) // self.stride + 1)
        offsets = (runs * _GOLDEN_RATIO % 1 * self.stride).astype(np.int64)
        rows = runs * self.stride + offsets - start
        return np.asarray(rows[(rows >= 0) & (rows < size)])

    def _add_values(self, piece: Cells, pairs: Array, deltas: Array | None) -> None:
        numbers = {}
        for column, values in list(self.values.items()):
            groups, firsts = values.group(piece)
            numbering = values.add(piece.rows_at(firsts), np.bincount(groups).tolist())
            numbers[column] = numbering.take(groups)
            if values.are_many and "" not in values.counts:  # It is an ordinary attribute.
                del self.values[column]
        deltas = np.ones(len(pairs), np.int32) if deltas is None else deltas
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
        rare_rows = [*self.rare_rows, *filter(None, [self.last_row]), *later.rare_rows]
        self.rare_rows = rare_rows[:_MOST_RARE]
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
