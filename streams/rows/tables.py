"""Tables that are not text: arrays, rows, records and frames."""

import math
import numbers
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from types import NoneType
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.streams.columns.choosing import Columns, choose_columns, clock_for, warn_of_lifetimes
from bisketch.streams.columns.column_warnings import warn_of_ends_of_life
from bisketch.streams.columns.dynamics import delta_of, lifetime_by_name
from bisketch.streams.columns.names import name_at, named_ends
from bisketch.streams.columns.pinning import pin_columns
from bisketch.streams.columns.sampled import Column
from bisketch.streams.columns.times import TimeReader, quick_seconds
from bisketch.streams.doubts.inspection import start_summary
from bisketch.streams.doubts.summary import TableSummary
from bisketch.streams.options import DEFAULT_MISSING_LABELS, SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.converter import Converter
from bisketch.streams.rows.pieces import TablePiece, Values, with_gaps
from bisketch.streams.rows.source import HowRead, Rows, Source
from bisketch.streams.updates.batch import BATCH_ROWS
from bisketch.streams.vertices.labels import is_missing

_ROWS_AT_A_TIME = 1 << 16
_UNITS = frozenset(["1", "-1", "1.0", "-1.0"])


def _texts(values: Any) -> list[str]:
    return ["" if is_missing(value) else str(value) for value in values]


def _take_from_array(array: Array, rows: Array) -> list[Any]:
    return list(array[rows].tolist())


def _start_with_their_ends(rows: Sequence[Sequence[Any]], width: int) -> bool:
    """Whether bare rows are plainly (u, v) or (u, v, delta), so that nothing is to be guessed."""
    if width < 3 or {str(row[2]) for row in rows} <= _UNITS:
        return True
    if not all(isinstance(row[2], numbers.Real) for row in rows):
        return False
    # Rows such as ("add", 1, 2), (time, 1, 2) and (1, "knows", 2) end in a number too.
    first = Column(0, "", _texts(row[0] for row in rows))
    has_operations = all(not math.isnan(delta_of(x, {"+": 1, "-": -1})) for x in first.labels)
    return first.is_text and not (has_operations or first.is_attribute)


class Table(Source):
    """Columns of equal length. In bare rows of three, the third is a delta."""

    takes: tuple[str, ...] = ("na_values", "ignore_columns")
    _headings: Sequence[str] = ()
    #: What a message calls one of its rows.
    _unit = "row"
    #: Labels that stand for a missing end.
    nothing: Collection[str] = DEFAULT_MISSING_LABELS
    _converter: Converter | None = None
    #: False where the source states its vertices and edges, and so leaves no doubt about them.
    has_free_labels = True
    #: Whether it is rows (u, v) or (u, v, delta), so that nothing about it was guessed.
    _is_bare = False

    def __init__(self, name: str, format: str, options: ReadOptions) -> None:
        self.name, self.format, self.options = name, format, options
        self.columns = Columns((0, 1), None, None)
        self._delta_is_implied = False
        self._times = TimeReader(name, "", options.in_days)

    @property
    def clock(self) -> TimeReader:
        return self._times

    @property
    def may_have_events(self) -> bool:
        return self.columns.has_events

    @property
    def how_read(self) -> HowRead:
        return HowRead.of(self.columns, self._headings)

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(self._headings)

    def pin_options(self) -> dict[str, Any]:
        pinned = {} if self._is_bare else pin_columns(self.columns, self._headings, self.options)
        if not self.has_free_labels:  # The format says where the ends are.
            del pinned["ends"]
        return super().pin_options() | pinned

    def rows(self) -> Iterator[Rows]:
        self._converter = None
        yield from self._pieces_of_rows()
        if self._converter:
            self._converter.finish()

    @abstractmethod
    def _pieces_of_rows(self) -> Iterator[Rows]:
        """One pass, by `make_rows`."""

    def choose(
        self, names: list[str], rows: Sequence[Sequence[Any]], *, bare: bool = False
    ) -> None:
        options, width = self.options, max(len(names), len(rows[0]) if len(rows) else 0)
        named = options.operations_column, options.time_column, options.named_id_column
        are_given = any(column is not None for column in (*named, options.ignore_columns))
        implied, self._headings = bare and not are_given and options.lifetime is None, names
        if implied and width > 3 and options.ends is None and not named_ends(names):
            raise InputError(
                f"{self.name} has {width} columns, where rows are (u, v) or (u, v, delta); "
                "transpose it, name its ends, or pass a matrix as scipy.sparse.coo_array(matrix)"
            )
        has_unnamed_ends = implied and not names and options.ends is None
        is_usual = has_unnamed_ends and _start_with_their_ends(rows, width)
        sample = [] if is_usual else [_texts(row) for row in rows]
        self.columns = columns = choose_columns(self.name, names, sample, options)
        if width and width <= max(columns.used):
            raise InputError(f"{self.name} has only {width} column(s), too few for what is asked")
        third = min({0, 1, 2} - set(columns.ends))
        if has_unnamed_ends and third == 1 and isinstance(rows[0][2], numbers.Real):
            warn(
                f"{self.name}: the first and third columns are taken for the vertices. If the rows "
                "are (u, v, delta), pass delta_column=3; ends=(1, 3) confirms the present reading"
            )
        if implied and width == 3 and third == 2 and columns.time is None and columns.words is None:
            self.columns, self._delta_is_implied = (
                columns._replace(delta=2, unused=(), watched=()),
                True,
            )
        has_only_roles = width <= len(self.columns.used)
        self._is_bare = bare and not names and columns.ends == (0, 1) and has_only_roles
        if columns.time is not None and self._times.first == math.inf:
            name = name_at(names, columns.time)
            self._times = clock_for(self.name, name, options, self.replayable)

    def warn_if_transposed(self, rows: Any) -> None:
        if (
            self._delta_is_implied
            and len(rows) == 2
            and not {str(row[2]) for row in rows} <= _UNITS
        ):
            warn(
                f"{self.name} has two rows of three, read as (u, v, delta). If they are two rows "
                "of ends, transpose it; delta_column=3 confirms the present reading"
            )

    def _find_converter(self) -> Converter:
        """The converter for this pass and the present columns."""
        if self._converter is None or self._converter.columns is not self.columns:
            facts = self.name, self._headings, self.columns, self.options
            self._converter = Converter(*facts, self._start_summary(), self.nothing)
        return self._converter

    def _start_summary(self) -> TableSummary | None:
        if self._is_bare or not (self.has_free_labels or self._headings):
            return None
        return start_summary(self.options, self._headings, self.columns, self.has_free_labels)

    def make_rows(self, column: Callable[[int], Any], values: Values, rows: range) -> Rows:
        """Convert a piece, given by its columns and by its rows. `rows` are its places from 0."""
        converter = self._find_converter()
        whole = TablePiece(column, lambda places: values(places - rows.start), rows, self)
        piece, skipped = converter.complete(whole)
        made = converter.rows(piece, self._times)._replace(skipped=skipped)
        converter.add_to_summary(piece, made)
        if self._delta_is_implied and made.delta is not None and not made.delta.all():
            warn(
                f"{self.name}: a delta is 0, so that row adds no edge. If the third column is a "
                "weight or a key, pass only the first two; delta_column=3 confirms it"
            )
        return made

    def place(self, row: int) -> str:
        return f"{self._unit} {row + 1}"

    def missing(self, column: int) -> str:
        name = excerpt(self._headings[column]) if column < len(self._headings) else column + 1
        return f"the column {name} has missing values; drop those rows, or pass --incomplete skip"


class ArraySource(Table):
    def __init__(self, array: Array, options: ReadOptions) -> None:
        super().__init__("the array", "array", options)
        self._names = list(array.dtype.names or ())
        if array.size and array.ndim != (1 if self._names else 2):
            raise InputError(f"an array of edges has rows (u, v), not the shape {array.shape}")
        if not self._names and np.ma.is_masked(array):
            raise InputError("the array has masked values; drop those rows")
        self._array = np.asarray(array)
        if array.size:
            self.choose(self._names, self._array[:SAMPLE_ROWS].tolist(), bare=not self._names)
            self.warn_if_transposed(self._array)

    def _pieces_of_rows(self) -> Iterator[Rows]:
        for start in range(0, len(self._array) if self._array.size else 0, BATCH_ROWS):
            piece = self._array[start : start + BATCH_ROWS]
            columns = [piece[name] for name in self._names] or list(piece.T)
            places = range(start, start + len(piece))
            yield self.make_rows(columns.__getitem__, partial(_take_from_array, piece), places)


class IterableSource(Table):
    """Rows as sequences, named tuples or mappings."""

    def __init__(
        self,
        rows: Iterable[Any],
        options: ReadOptions,
        name: str = "the iterable",
        bare: bool = True,
    ) -> None:
        super().__init__(name, "iterable", options)
        self._rows, self.replayable, self._bare = rows, not isinstance(rows, Iterator), bare
        self._keys: list[Any] | None = None
        self._width: int | None = None
        self._period: float = -math.inf

    @property
    def may_have_events(self) -> bool:
        """Its columns are chosen as it is read, and bare rows have no names to go by."""
        if not isinstance(self._rows, Sequence) or not self._rows or self._width or self._keys:
            return super().may_have_events or not (self._width or self._keys)
        named = self.options.operations_column, self.options.lifetime, self.options.named_id_column
        are_given = any(column is not None for column in named)
        return are_given or type(self._rows[0]) not in (tuple, list)

    @property
    def header(self) -> tuple[str, ...]:
        """Records may leave out any key that has no role."""
        return tuple(name_at(self._headings, x) for x in self.columns.used if self._headings)

    def _pieces_of_rows(self) -> Iterator[Rows]:
        done = 0
        for piece in self.pieces():
            kinds, places = set(map(type, piece)), range(done, done := done + len(piece))
            if NoneType in kinds and self.options.incomplete == "skip":
                piece = self._fill_null_rows(piece)
                kinds = set(map(type, piece))
            if all(issubclass(kind, Mapping) for kind in kinds):
                yield self._from_records(piece, places)
                continue
            for kind in sorted(kinds, key=lambda kind: kind is not NoneType):
                if issubclass(kind, str | bytes | Mapping) or not hasattr(kind, "__len__"):
                    place = self.place(places[list(map(type, piece)).index(kind)])
                    advice = "; --incomplete skip passes it over" if kind is NoneType else ""
                    raise InputError(
                        f"{self.name}, {place}: each row must be (u, v), not a "
                        f"{kind.__name__}{advice}"
                    )
            yield self._from_sequences(piece, places)

    def _fill_null_rows(self, piece: list[Any]) -> list[Any]:
        """Put a row without ends in place of each None, such as Kafka writes after a deletion."""
        other = next((row for row in piece if row is not None), None)
        empty: Any = {}
        if isinstance(other, Sequence):
            empty = (None,) * len(other)
        elif other is None and self._keys is None:
            empty = (None,) * (self._width or 2)
        return [empty if row is None else row for row in piece]

    def pieces(self) -> Iterator[list[Any]]:
        remaining, pace, done = iter(self._rows), None if self.replayable else self.options.pace, 0
        while True:
            most = _ROWS_AT_A_TIME
            if pace and pace.rows:
                most = min(most, pace.rows - done % pace.rows)
            rows = islice(remaining, most)
            piece = (
                self._to_next_moment(rows, pace.seconds) if pace and pace.seconds else list(rows)
            )
            if not piece:
                return
            yield piece
            done += len(piece)

    def _to_next_moment(self, rows: Iterator[Any], span: float) -> list[Any]:
        """Stop at a row that may complete a result, since the next may be long in coming."""
        piece, time = [], self.columns.time
        key = time if self._keys is None or time is None else self._keys[time]
        for row in rows:
            piece.append(row)
            try:
                period = math.ceil(quick_seconds(row[key]) / span)
            except (LookupError, TypeError, ValueError, OverflowError):
                break
            if period > self._period:
                self._period = period
                break
        return piece

    def _from_sequences(self, piece: list[Any], places: range) -> Rows:
        widths, options = set(map(len, piece)), self.options
        is_plain = (
            options.operations_column is None
            and options.time_column is None
            and options.named_id_column is None
            and options.ends is None
            and options.ignore_columns is None
        )
        if widths <= {2, 3} and is_plain and (len(widths) > 1 or self._delta_is_implied):
            piece = [(*row, 1)[:3] for row in piece] if 2 in widths else piece
        elif len(widths) > 1:
            place = self.place(places[[len(row) == len(piece[0]) for row in piece].index(False)])
            raise InputError(
                f"{self.name}, {place}: rows are (u, v) or (u, v, delta), not of sizes "
                f"{sorted(widths)}"
            )
        # Unlike zip, this holds no iterator for each row, which the collector would walk.
        cells, width = list(chain.from_iterable(piece)), len(piece[0])
        columns = [cells[at::width] for at in range(width)]
        if len(columns) != self._width:
            sample = list(zip(*(column[:SAMPLE_ROWS] for column in columns), strict=True))
            self.choose(list(getattr(piece[0], "_fields", ())), sample or [()], bare=self._bare)
            if len(columns) < 2:
                raise InputError(
                    f"{self.name} has only {len(columns)} column(s), too few for an edge"
                )
            if self.replayable and self._width is None and not isinstance(piece[0], tuple):
                self.warn_if_transposed(sample)
            self._width = len(columns)
        return self.make_rows(columns.__getitem__, lambda rows: [piece[x] for x in rows], places)

    def _from_records(self, piece: list[Mapping[Any, Any]], places: range) -> Rows:
        if self._keys is None:
            sample = piece[:SAMPLE_ROWS]
            # The first edge with an end may come late.
            named = self.options.operations_column
            is_late = (
                isinstance(named, str)
                and not named.isdecimal()
                and not any(named in x for x in sample)
            )
            has_late_keys = self.replayable and (self.options.follows_time or is_late)
            records = chain.from_iterable(self.pieces()) if has_late_keys else sample
            found = list({key: None for x in records if isinstance(x, Mapping) for key in x})
            found += [named] * (is_late and not self.replayable)
            if len(found) < 2:
                raise InputError(f"{self.name}: a record needs two fields, for the two ends")
            ignored = [x for x in self.options.ignore_columns or () if not str(x).isdecimal()]
            found += [key for key in ignored if key not in found]  # A later record may have it.
            self.choose(_texts(found), [list(map(record.get, found)) for record in sample])
            self._keys = found
        keys = self._meet_late_keys(piece, self._keys)

        def values(rows: Array) -> list[Any]:
            return [list(map(piece[row].get, keys)) for row in rows.tolist()]

        def column(index: int) -> Any:
            try:
                return [record[keys[index]] for record in piece]
            except KeyError:
                cells = np.fromiter((record.get(keys[index]) for record in piece), object)
                return np.ma.array(cells, mask=[keys[index] not in record for record in piece])

        return self.make_rows(column, values, places)

    def _meet_late_keys(self, piece: list[Mapping[Any, Any]], keys: list[Any]) -> list[Any]:
        """The first records chose the columns, so a key that comes later can only be doubted.

        Return the key of each column of the table's summary.
        """
        late = sorted(set().union(*piece).difference(keys), key=str)
        if late and self.options.lifetime is None:
            names = _texts([*keys, *late])
            for start, end in (x for x in lifetime_by_name(names) if max(x) >= len(keys)):
                warn_of_lifetimes(self.name, f"{names[start]!r} and {names[end]!r} are lifetimes")
            warn_of_ends_of_life(self.name, [Column(0, str(key), [], is_late=True) for key in late])
        summary = self._find_converter().summary
        if summary is None:
            return keys
        summary.may_gain_columns = True
        for key in late:
            summary.add_column(str(key))
        return [*keys, *summary.names[len(keys) :]]

    def missing(self, column: int) -> str:
        return f"a record has no {excerpt(self._keys[column]) if self._keys else 'vertex'}"


class FrameSource(Table):
    """A pandas or Polars frame."""

    def __init__(self, frame: Any, options: ReadOptions) -> None:
        super().__init__("the frame", "frame", options)
        self._frame = frame.collect() if type(frame).__name__ == "LazyFrame" else frame
        rows = self._take(0, np.arange(min(len(self._frame), SAMPLE_ROWS)))
        self.choose(_texts(self._frame.columns), rows)

    def _pieces_of_rows(self) -> Iterator[Rows]:
        for start in range(0, len(self._frame), BATCH_ROWS):
            rows = range(start, min(start + BATCH_ROWS, len(self._frame)))
            column = partial(self._column, slice(rows.start, rows.stop))
            yield self.make_rows(column, partial(self._take, start), rows)

    def _take(self, start: int, rows: Array) -> list[Any]:
        if hasattr(self._frame, "iloc"):
            return list(self._frame.iloc[start + rows].itertuples(index=False, name=None))
        return list(self._frame[start + rows].rows())

    def _column(self, rows: slice, column: int) -> Any:
        is_pandas = hasattr(self._frame, "iloc")
        series = (self._frame.iloc if is_pandas else self._frame)[rows, column]
        if not is_pandas and "Int128" in str(series.dtype):  # NumPy has no such type.
            series = series.cast(str)
        if getattr(series.dtype, "tz", None) is not None:
            series = series.dt.tz_convert(None)
        if not (missing := (series.isna() if is_pandas else series.is_null()).to_numpy()).any():
            return series.to_numpy()
        return with_gaps(
            (series.dropna() if is_pandas else series.drop_nulls()).to_numpy(), missing
        )

    def missing(self, column: int) -> str:
        advice = "if NA is a label, read the file with keep_default_na=False"
        return f"{super().missing(column)}, or {advice}"
