"""Turns each piece of a table into rows, and holds every piece to what its first rows suggested."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

import numpy as np

from bisketch.core.errors import excerpt, warn
from bisketch.core.jit import Array, kernel
from bisketch.streams.columns import column_warnings
from bisketch.streams.columns.choosing import Columns
from bisketch.streams.columns.names import name_at
from bisketch.streams.columns.sampled import Column
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.doubts.advice import add_to_deletes, confirm_labels
from bisketch.streams.doubts.summary import TableSummary
from bisketch.streams.options import DEFAULT_MISSING_LABELS, ReadOptions
from bisketch.streams.rows.conversion import Piece, deltas_of, distinct_cells, rows_of
from bisketch.streams.rows.missing_ids import MissingIds
from bisketch.streams.rows.source import EDGE, Rows
from bisketch.streams.vertices.labels import INTEGER, Labels

_MOST_WORDS = 1000


class Converter:
    """Turns the pieces of one table into rows, for one pass, and warns of what they show."""

    def __init__(
        self,
        table: str,
        names: Sequence[str],
        columns: Columns,
        options: ReadOptions,
        summary: TableSummary | None,
        nothing: Collection[str] = DEFAULT_MISSING_LABELS,
    ) -> None:
        self._table = table
        self._names = names
        self.columns = columns
        self._options = options
        self._nothing = () if options.confirms_labels else tuple(nothing)
        self.summary = summary
        if summary is not None:
            summary.placeholders = self._nothing
        self._has_warned_of_missing_end = False
        self._missing_ids = MissingIds(table, names, columns, options)
        words = columns.words or {}
        is_r_unclear = "r" in words and "a" not in words
        #: The operations so far, where they must show what r means or that --deletes is right.
        self._operations: set[str] | None = set() if is_r_unclear or columns.deletes else None

    def complete(self, piece: Any) -> tuple[Any, int]:
        """With `incomplete="skip"`: the rows that have both ends, and how many do not."""
        piece = self._empty_missing_ends(piece)
        self._missing_ids.watch(piece)  # Before any row is skipped.
        if self._options.incomplete != "skip" or not len(piece):
            return piece, 0
        columns = self.columns
        is_whole = np.ones(len(piece), bool)
        for end in columns.ends:
            filled = ~piece.blanks(end)
            filled[filled] = ~_are_among(piece.select(filled.copy()).labels(end), self._nothing)
            is_whole &= filled
        if columns.ids is not None and columns.delta is not None:  # An id can stand for the ends.
            by_id = piece.blanks(columns.ends[0]) & piece.blanks(columns.ends[1])
            by_id &= ~piece.blanks(columns.ids) & ~piece.blanks(columns.delta)
            is_whole[by_id] = deltas_of(piece.select(by_id), columns) < 0
        if self.summary is not None:
            self.summary.add_skipped(piece, ~is_whole)
        return piece.select(is_whole), int(np.count_nonzero(~is_whole))

    def rows(self, piece: Piece, clock: TimeReader) -> Rows:
        rows = rows_of(piece, self.columns, clock)
        if not self._has_warned_of_missing_end and len(self._nothing):
            self._warn_of_missing_end(rows)
        if self._operations is not None and len(self._operations) < _MOST_WORDS:
            self._operations.update(_texts(piece, self.columns.delta))
        return rows

    def add_to_summary(self, piece: Piece, rows: Rows) -> None:
        """Add a piece and the rows that it gave to the table's summary, if this pass makes one."""
        if self.summary is None:
            return
        self.summary.add_first_rows(piece)
        deltas = rows.delta
        if rows.kinds is not None and rows.kinds.any():
            is_edge = rows.kinds == EDGE
            self.summary.add_others(piece, ~is_edge)
            piece = piece.select(is_edge)
            deltas = None if deltas is None else deltas[is_edge]
        self.summary.add_edges(piece, rows.u, rows.v, deltas)

    def finish(self) -> None:
        """Warn of what only the whole table shows."""
        if self.summary is not None:
            self.summary.end_file()
        self._missing_ids.finish()
        seen = {word.strip().lower() for word in self._operations or ()}
        deletes = self.columns.deletes
        operations = self.columns.delta or 0
        name = Column(operations, name_at(self._names, operations), []).as_option
        if deletes is None and seen == {"r"}:
            warn(
                f"{self._table}: every operation is r, which is read as a row of a snapshot. If it "
                f"removes, pass --deletes {name}=r; --deletes {name}=d confirms this reading"
            )
        missed = column_warnings.deleting_words(seen - deletes) if deletes else []
        if deletes and missed and "none" not in deletes:
            warn(
                f"{self._table}: rows with {excerpt(missed[0])} are read as insertions. If they "
                f"delete, pass {add_to_deletes(self._options, ','.join(missed))}; "
                f"{add_to_deletes(self._options, 'none')} confirms that they insert"
            )

    def _empty_missing_ends(self, piece: Piece) -> Piece:
        """Put an empty cell in place of each end that the option `na_values` names."""
        missing = self._options.missing_labels
        for end in self.columns.ends if missing else ():
            filled = ~piece.blanks(end)
            is_missing = _are_among(piece.select(filled).words(end), missing)
            if is_missing.any():
                piece = piece.emptied(end, np.flatnonzero(filled)[is_missing])
        return piece

    def _warn_of_missing_end(self, rows: Rows) -> None:
        for labels in (rows.u, rows.v):
            found = np.flatnonzero(_are_among(labels, self._nothing))
            if len(found):
                self._has_warned_of_missing_end = True
                [label] = labels.originals(found[:1])
                warn(
                    f"{self._table}: {f'the label {label}' if label else 'an empty label'} is read "
                    "as a vertex. If it stands for a missing end, pass --incomplete skip; "
                    f"{confirm_labels(self._options)}"
                )
                return


def _are_among(labels: Labels, words: tuple[str, ...]) -> Array:
    values, tags = _keys_of(words)
    if labels.tags is not None:
        return _among(labels.values, labels.tags, values, tags)
    found = np.zeros(len(labels), bool)
    for integer in values[tags == INTEGER]:
        found |= labels.values == integer
    return found


@cache
def _keys_of(words: tuple[str, ...]) -> tuple[Array, Array]:
    labels = Labels.from_texts(words)
    if labels.tags is None:
        return labels.values, np.full(len(words), INTEGER, np.uint32)
    return labels.values, labels.tags


def _texts(piece: Piece, column: Any) -> list[str]:
    """The different cells of a column."""
    _, texts, _ = distinct_cells(piece, column)
    return texts[:_MOST_WORDS]


@kernel
def _among(values: Array, tags: Array, few_values: Array, few_tags: Array) -> Array:
    """Which labels are among a few. A label's key is its value together with its tag."""
    found = np.zeros(len(values), np.bool_)
    for one in range(len(few_values)):
        value = few_values[one]
        # Counting is done in vector registers, and most often finds none.
        count = 0
        for i in range(len(values)):
            count += values[i] == value
        for i in range(len(values) if count else 0):
            found[i] |= values[i] == value and tags[i] == few_tags[one]
    return found
