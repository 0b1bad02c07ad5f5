"""From a piece of any table to its rows, by the roles that were chosen for its columns."""

from collections.abc import Collection, Mapping
from typing import Protocol, Self

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array
from bisketch.streams.columns.choosing import Columns
from bisketch.streams.columns.dynamics import NO_VALUE, delta_of, replaces_row
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.doubts.evidence import Cells
from bisketch.streams.rows.source import BY_ID, EDGE, VERTEX, Rows
from bisketch.streams.updates.batch import MAX_DELTA
from bisketch.streams.vertices.key_table import KeyTable
from bisketch.streams.vertices.labels import Labels


class Piece(Cells, Protocol):
    def select(self, rows: Array) -> Self: ...
    def error(self, row: int, problem: str) -> InputError: ...
    def labels(self, column: int) -> Labels: ...
    def deltas(self, column: int) -> Array: ...

    def emptied(self, column: int, rows: Array) -> Self:
        """The same piece, with nothing in some cells of a column."""

    def words(self, column: int) -> Labels:
        """Any cells at all, as text."""

    def blanks(self, column: int, words: Collection[str] = ()) -> Array:
        """Which cells are empty, or hold one of these words in any case."""

    def times(self, column: int) -> Array:
        """Numbers, datetimes or fixed-width text."""


def distinct(labels: Labels) -> tuple[list[str], Array]:
    """The different texts, and which of them each label is."""
    codes, firsts = KeyTable().numbered(labels)
    return list(map(str, labels.originals(firsts))), codes


def distinct_cells(piece: Piece, column: int) -> tuple[Array, list[str], Array]:
    """Which cells of a column are filled, their different texts, and which text each one has."""
    filled = ~piece.blanks(column)
    texts, codes = distinct(piece.select(filled).words(column))
    return filled, texts, codes


def worded_deltas(piece: Piece, column: int, words: Mapping[str, int]) -> Array:
    texts, codes = distinct(piece.words(column))
    values = np.array([delta_of(text, words) for text in texts])
    if not (valid := (np.abs(values) <= MAX_DELTA) & (values == np.floor(values))).all():
        raise piece.error(
            int(np.argmax(codes == valid.argmin())),
            "a delta is a 32-bit whole number such as -1, or a word such as add or remove, not "
            f"{excerpt(texts[valid.argmin()])}; --deletes {column + 1}=A,B names the words that "
            "delete",
        )
    return np.asarray(values.astype(np.int32).take(codes))


def deltas_of(piece: Piece, columns: Columns) -> Array:
    """For a table of operations. With `deletes`, any other value inserts, and so does none."""
    assert columns.delta is not None
    if columns.deletes is None:
        return worded_deltas(piece, columns.delta, columns.words or {})
    filled, texts, codes = distinct_cells(piece, columns.delta)
    signs = np.array([-1 if x.strip().lower() in columns.deletes else 1 for x in texts], np.int32)
    deltas = np.full(len(piece), -1 if "" in columns.deletes else 1, np.int32)
    deltas[filled] = signs[codes]
    return deltas


def hashed_ids(labels: Labels) -> Array:
    """Never 0. Different integers stay different, and texts have 64 bits of hash."""
    values = labels.values.astype(np.int64).view(np.uint64)
    tags = np.uint64(0) if labels.tags is None else labels.tags.astype(np.uint64)
    return np.maximum(
        values ^ np.uint64(1 << 63) ^ tags * np.uint64(0x9E3779B97F4A7C15), np.uint64(1)
    )


def timing(piece: Piece, columns: Columns, clock: TimeReader) -> tuple[Array | None, Array | None]:
    """Each row's time, and the end of its life."""
    if columns.time is None:
        return None, None
    if columns.end is None:
        return clock.seconds(piece.times(columns.time), piece.error), None
    start, end = np.full(len(piece), -np.inf), np.full(len(piece), np.inf)
    for times, column in ((start, columns.time), (end, columns.end)):
        if (given := ~piece.blanks(column, NO_VALUE)).any():
            part = piece.select(given)
            times[given] = clock.seconds(part.times(column), part.error, are_ends=times is end)
    if (end < start).any() and not clock.is_revised:
        raise piece.error(int(np.argmax(end < start)), "this edge ends before it starts")
    return start, np.where(end == start, np.nextafter(end, np.inf), end)


def _is_zero(labels: Labels) -> Array:
    return np.asarray((labels.values == 0) & (labels.tags is None or labels.tags == 0))


def _replacing_rows(piece: Piece, column: int) -> Array:
    """Which rows have an operation that replaces a row, if it does not delete."""
    filled, texts, codes = distinct_cells(piece, column)
    replaces = np.zeros(len(piece), bool)
    replaces[filled] = np.array([replaces_row(text) for text in texts], bool)[codes]
    return replaces


def rows_of(piece: Piece, columns: Columns, clock: TimeReader) -> Rows:
    """A piece's rows, with each column in its role."""
    u, v = columns.ends
    time, end = timing(piece, columns, clock)
    has_operations = columns.delta is not None and columns.words is not None
    if not has_operations and columns.ids is None:
        ends = piece.labels(u), piece.labels(v)
        deltas = None if columns.delta is None else piece.deltas(columns.delta)
        return Rows(*ends, deltas, time, end=end)

    if columns.delta is None:
        delta = np.ones(len(piece), np.int32)
    else:
        delta = deltas_of(piece, columns) if has_operations else piece.deltas(columns.delta)
    has_u = ~piece.blanks(u)
    has_v = ~piece.blanks(v)
    has_id = np.zeros(len(piece), bool)
    ids = None
    if columns.ids is not None:
        has_id = ~piece.blanks(columns.ids)
        ids = np.zeros(len(piece), np.uint64)
        ids[has_id] = hashed_ids(piece.select(has_id).words(columns.ids))
        # A database that logs only a deleted row's key may fill its ends with zeros.
        doubtful = has_id & has_u & has_v & (delta < 0)
        are_zeros = [_is_zero(piece.select(doubtful).labels(x)) for x in (u, v)]
        has_u[doubtful] = has_v[doubtful] = ~(are_zeros[0] & are_zeros[1])

    # Any other row without both ends is about an edge, and is refused for the end that it lacks.
    is_about_vertex = has_u & ~has_v & has_operations
    is_by_id = ~has_u & ~has_v & has_id & (delta <= 0)
    kinds = np.full(len(piece), EDGE, np.int8)
    kinds[is_about_vertex] = VERTEX
    kinds[is_by_id] = BY_ID
    if columns.delta is not None and has_operations and has_id.any():
        # With an id, an upsert or a snapshot's row is an update, whose delta is 0.
        delta = np.where(has_id & (delta > 0) & _replacing_rows(piece, columns.delta), 0, delta)
    edges = piece.select(kinds == EDGE)
    lone = piece.select(kinds == VERTEX).labels(u)
    return Rows(edges.labels(u), edges.labels(v), delta, time, None, lone, end, kinds, ids)
