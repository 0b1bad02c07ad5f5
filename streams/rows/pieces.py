"""A piece of a table that is not text, with its cells checked as they are asked for."""

from collections.abc import Callable, Collection
from functools import cache
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.streams.columns.choosing import Columns
from bisketch.streams.doubts.ends import label_keys
from bisketch.streams.doubts.evidence import Row
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.conversion import worded_deltas
from bisketch.streams.rows.source import checked_deltas
from bisketch.streams.vertices.labels import Labels, is_missing

_Read = TypeVar("_Read")
#: Gives some rows of a piece, each as a sequence of its values.
Values = Callable[[Array], list[Any]]


def with_gaps(present: Any, missing: Array) -> Any:
    """A masked column. Taking the gaps out first keeps a frame's integers from becoming floats."""
    values = np.zeros(len(missing), (present := np.asarray(present)).dtype)
    values[~missing] = present
    return np.ma.array(values, mask=missing)


class Owner(Protocol):
    name: str
    is_file: bool
    columns: Columns
    options: ReadOptions

    def place(self, row: int) -> str: ...
    def missing(self, column: int) -> str: ...


class TablePiece:
    """`column(index)` gives labels, a list, or an array with its missing values masked."""

    def __init__(
        self, column: Callable[[int], Any], values: Values, rows: range | Array, table: Owner
    ) -> None:
        """`rows` are the piece's places in the table, from 0, by which `values` finds them."""
        self._column = cache(column)
        self._values = values
        self._rows = rows
        self._table = table

    def __len__(self) -> int:
        return len(self._rows)

    def select(self, rows: Array) -> Self:
        if rows.all():
            return self
        at = np.flatnonzero(rows)

        def column(index: int) -> Any:
            values = self._column(index)
            return (
                [values[x] for x in at.tolist()]
                if isinstance(values, list | tuple)
                else values.take(at)
            )

        own = self._rows
        places = own.start + at if isinstance(own, range) else own[at]
        return type(self)(column, self._values, places, self._table)

    def emptied(self, column: int, rows: Array) -> Self:
        values = self._column(column)
        if isinstance(values, Labels):
            values = values.originals(np.arange(len(values)))
        if not isinstance(values, np.ndarray):
            values = np.fromiter(values, object, len(values))
        missing = np.ma.getmaskarray(values).copy()
        missing[rows] = True
        masked = np.ma.array(np.ma.getdata(values), mask=missing)

        def read_column(index: int) -> Any:
            return masked if index == column else self._column(index)

        return type(self)(read_column, self._values, self._rows, self._table)

    def error(self, row: int, problem: str) -> InputError:
        place = self._table.place(int(self._rows[row]))
        return InputError(f"{self._table.name}, {place}: {problem}")

    def rows_at(self, rows: Array) -> list[Row]:
        places = [int(self._rows[row]) for row in rows.tolist()]
        found = self._values(np.array(places, np.int64)) if places else []
        texts = [["" if is_missing(x) else _word(x) for x in values] for values in found]
        table = self._table
        return [Row(table.name, table.place(at), x) for at, x in zip(places, texts, strict=True)]

    def measure_lengths(self) -> None:
        return None

    def keys(self, column: int) -> Array:
        values = self._column(column)
        if isinstance(values, Labels):
            return label_keys(values)
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), hash(None), _hash_cells(values.data))
        return _hash_cells(values)

    def blanks(self, column: int, words: Collection[str] = ()) -> Array:
        if isinstance(values := self._column(column), Labels):
            return np.zeros(len(values), bool)
        if not isinstance(values, np.ndarray):
            values = np.fromiter(values, object, len(values))
        blanks, cells = np.ma.getmaskarray(values), np.ma.getdata(values)
        if cells.dtype.kind in "fM":
            return np.asarray(blanks | ~np.isfinite(cells))
        if cells.dtype.kind in "iub":
            return blanks
        empty = [
            x.lower() in words or not x if isinstance(x, str) else is_missing(x)
            for x in cells.tolist()
        ]
        return np.asarray(blanks | np.array(empty, bool))

    def labels(self, column: int) -> Labels:
        if isinstance(values := self._whole(column), Labels):
            return values
        if self._table.is_file and isinstance(values, list | tuple) and "" in values:
            raise self.error(values.index(""), self._table.missing(column))
        # Among operations an end may be left out, and pandas then makes floats of the others.
        columns = self._table.columns
        may_lack_ends = columns.words is not None or columns.ids is not None
        is_lenient = may_lack_ends or self._table.options.incomplete == "skip"
        return self._checked(Labels.from_objects, _unfloated(values) if is_lenient else values)

    def words(self, column: int) -> Labels:
        values = self._whole(column)
        if isinstance(values, Labels):
            return values
        if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
            return Labels.from_objects(values)
        return self._checked(lambda cells: Labels.from_texts(list(map(_word, cells))), values)

    def deltas(self, column: int) -> Array:
        if isinstance(values := self._whole(column), Labels):
            return worded_deltas(self, column, {"+": 1, "-": -1})
        try:
            return self._checked(checked_deltas, values)
        except InputError:
            if not any(isinstance(cell, str) for cell in values):
                raise
        return worded_deltas(self, column, {"+": 1, "-": -1})

    def times(self, column: int) -> Array:
        values = self._whole(column)
        try:
            cells = np.asarray(values)
        except ValueError:  # Some cell is a list.
            cells = np.fromiter(values, object)
        if cells.dtype.kind in "iufM" and cells.ndim == 1:
            return cells
        return np.array([_word(cell).encode(errors="replace") for cell in values], "S")

    def _whole(self, column: int) -> Any:
        if isinstance(values := self._column(column), np.ma.MaskedArray):
            if np.ma.is_masked(values):
                raise self.error(int(values.mask.argmax()), self._table.missing(column))
            return values.data
        return values

    def _checked(self, convert: Callable[[Any], _Read], values: Any) -> _Read:
        """Halving finds the first cell that is refused."""
        try:
            return convert(values)
        except InputError as error:
            problem, low, high = str(error), 0, len(values)
        while high - low > 1:
            try:
                convert(values[low : (middle := (low + high) // 2)])
                low = middle
            except InputError:
                high = middle
        raise self.error(low, problem)


def _hash_cells(cells: Any) -> Array:
    """A number for each cell of a list or an array, such that equal cells have equal numbers."""
    kind = cells.dtype.kind if isinstance(cells, np.ndarray) and cells.ndim == 1 else "O"
    if kind in "iubMm":
        return np.asarray(cells.astype(np.int64))
    if kind == "f":
        return np.asarray(cells.astype(np.float64).view(np.int64))
    try:
        return np.fromiter(map(hash, cells), np.int64, len(cells))
    except TypeError:  # Some cell is a list or a dict.
        return np.fromiter(map(hash, map(str, cells)), np.int64, len(cells))


def _word(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _unfloated(values: Any) -> Any:
    if isinstance(values, list | tuple) or values.dtype.kind == "O":
        return [
            int(x) if type(x) is float and x.is_integer() and abs(x) < 2**53 else x for x in values
        ]
    are_whole = values.dtype.kind == "f" and ((np.abs(values) < 2**53) & (values % 1 == 0)).all()
    return values.astype(np.int64) if are_whole else values
