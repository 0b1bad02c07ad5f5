"""Arrow's record batches as rows, for Parquet and for frames that export them."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.extras import require_extra
from bisketch.core.jit import Array, padded
from bisketch.streams.columns.choosing import shared_choices
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.pieces import with_gaps
from bisketch.streams.rows.source import Rows, Source
from bisketch.streams.rows.tables import Table
from bisketch.streams.updates.batch import BATCH_ROWS
from bisketch.streams.vertices.labels import Labels, label_text


class ArrowSource(Table):
    """`batches(names)` gives at least those columns, or all of them, in pieces of bounded size."""

    def __init__(
        self,
        name: str,
        format: str,
        names: list[str],
        batches: Callable[[list[str] | None], Iterator[Any]],
        options: ReadOptions,
    ) -> None:
        super().__init__(name, format, options)
        self._arrow, self._names, self._batches = (
            require_extra("pyarrow", "formats"),
            names,
            batches,
        )
        if len(set(names)) < max(len(names), 2):
            raise InputError(f"{name} needs two or more columns, each with a name of its own")
        shared = shared_choices(options)
        is_chosen = shared is not None and tuple(names) in shared.by_names
        self.choose(names, [] if is_chosen else list(islice(self._rows_as_text(), SAMPLE_ROWS)))

    def _rows_as_text(self) -> Iterator[tuple[Any, ...]]:
        """The first rows of each batch."""
        for batch in self._batches(None):
            yield from zip(*map(self._sampled, batch.slice(0, SAMPLE_ROWS).columns), strict=True)

    def _sampled(self, column: Any) -> list[Any]:
        try:
            column.validate(full=True)
            texts = self._plain(column).cast(self._arrow.large_string()).to_pylist()
            # DuckDB writes infinity as the largest date, which Arrow cannot spell.
            return ["infinity" if x and x.startswith("<value out of range") else x for x in texts]
        except self._arrow.ArrowException:  # Lists and structures, which are no vertices.
            return [None] * len(column)

    def _plain(self, column: Any) -> Any:
        """In a type that NumPy can take."""
        types = self._arrow.types
        if types.is_dictionary(column.type):
            return column.dictionary.cast(self._plain(column.dictionary).type).take(column.indices)
        if types.is_string_view(column.type) or types.is_decimal(column.type):
            return column.cast(self._arrow.large_string())
        if types.is_timestamp(column.type) and column.type.tz:
            # The same moments in UTC. In another zone, the end of 9999 may lie in the year 10000.
            return column.cast(self._arrow.timestamp(column.type.unit))
        if (
            types.is_binary(column.type)
            or types.is_binary_view(column.type)
            or types.is_large_binary(column.type)
            or types.is_fixed_size_binary(column.type)
        ):
            compute = require_extra("pyarrow.compute", "formats")  # A label holds no zero byte.
            return compute.replace_substring(
                column.cast(self._arrow.large_binary()), b"\0", b"\\x00"
            )
        if getattr(column.type, "extension_name", None) == "arrow.uuid":
            return self._arrow.array(
                [x and str(x) for x in column.to_pylist()], self._arrow.string()
            )
        return column

    def _pieces_of_rows(self) -> Iterator[Rows]:
        done = 0
        wanted = self._list_wanted_columns()
        for batch in self._batches(sorted(self._names[index] for index in wanted)):
            places = range(done, done := done + len(batch))
            values = partial(self._take, batch)
            try:
                rows = self.make_rows(partial(self._column, batch), values, places)
            except (self._arrow.ArrowException, UnicodeError) as error:
                raise InputError(f"{self.name} has a column that cannot be read: {error}") from None
            yield rows

    def _list_wanted_columns(self) -> set[int]:
        """A file of columns need not read them all. The summary has use for some more."""
        columns = self.columns
        summary = self._find_converter().summary
        if summary is None:
            return set(columns.used)
        if not columns.are_ends_named or summary.is_for_describe:
            return set(range(len(self._names)))
        return {*columns.used, *columns.watched}

    def _take(self, batch: Any, rows: Array) -> list[Any]:
        """Some rows as text. A column that was not read is empty."""
        columns = {}
        for name, column in zip(batch.schema.names, batch.columns, strict=True):
            if "view" in str(column.type):  # Arrow cannot take rows from those, but can slice them.
                cells = self._arrow.concat_arrays([column.slice(row, 1) for row in rows.tolist()])
            else:
                cells = column.take(rows)
            if self._arrow.types.is_dictionary(cells.type) and "view" not in str(cells.type):
                cells = cells.dictionary_decode()  # Otherwise every entry would be checked.
            columns[name] = self._sampled(cells)
            if not any(columns[name]) and re.match(r"(\w+_)?binary", str(cells.type)):
                # Bytes that are no UTF-8 are labels all the same.
                columns[name] = [x and label_text(x) for x in cells.to_pylist()]
        empty = [None] * len(rows)
        return list(zip(*(columns.get(name, empty) for name in self._names), strict=True))

    def _column(self, batch: Any, index: int) -> Any:
        column, types = batch.column(self._names[index]), self._arrow.types
        if index not in self.columns.used:
            return self._number_cells(column)
        is_time = index in (self.columns.time, self.columns.end)
        if types.is_dictionary(column.type) and not (is_time or column.null_count):
            # Each entry of a dictionary is hashed once.
            entries = (
                self._labels(column.dictionary) if len(column.dictionary) < len(column) else None
            )
            if entries is not None:
                column.validate(full=True)
                return entries.take(column.indices.to_numpy())
        column = self._plain(column)
        if not is_time and (labels := self._labels(column)) is not None:
            return labels
        column.validate(full=True)
        if column.null_count:
            missing = column.is_null().to_numpy(zero_copy_only=False)
            return with_gaps(column.drop_null().to_numpy(zero_copy_only=False), missing)
        cells = column.to_numpy(zero_copy_only=False)
        return np.ma.array(cells, mask=cells == "") if self._is_text(column) else cells

    def _number_cells(self, column: Any) -> Any:
        """For an unused column: equal numbers for equal cells, with the empty ones masked."""
        is_empty = column.is_null().to_numpy(zero_copy_only=False)
        try:
            if not self._arrow.types.is_dictionary(column.type):
                column = self._plain(column).dictionary_encode()
        except self._arrow.ArrowException:  # Lists and structures.
            return np.ma.array(np.zeros(len(column), np.int64), mask=is_empty)
        numbers = column.indices.fill_null(0).to_numpy()
        if self._is_text(column.dictionary):
            is_empty = is_empty | (numbers == column.dictionary.index("").as_py())
        return np.ma.array(numbers, mask=is_empty) if is_empty.any() else numbers

    def _is_text(self, column: Any) -> bool:
        types = self._arrow.types
        return bool(types.is_string(column.type) or types.is_large_string(column.type))

    def _labels(self, column: Any) -> Labels | None:
        """Straight from its buffers. None unless every cell has some text, and no NUL."""
        if not self._is_text(column) or column.null_count or not len(column):
            return None
        _, offsets, text = column.buffers()
        kind = np.int32 if self._arrow.types.is_string(column.type) else np.int64
        cuts = np.frombuffer(offsets, kind)[column.offset :][: len(column) + 1]
        if text is None or np.diff(cuts).min() <= 0:
            return None
        data = padded(memoryview(text)[cuts[0] : cuts[-1]])
        if data.view(np.int8).min() <= 0:  # It is not all ASCII.
            column.validate(full=True)
            if not data.all():
                return None
        return Labels.from_bytes(data, cuts[:-1] - cuts[0], cuts[1:] - cuts[0])


class ResumedBatches:
    """The `batches` of a source that is costly or impossible to start again.

    The batches that show its first rows are kept, and the first pass goes on from them.
    """

    def __init__(self, start: Callable[[], Iterator[Any]]) -> None:
        self._start = start
        self._head: list[Any] = []
        self._rest: Iterator[Any] | None = start()

    def __call__(self, names: list[str] | None) -> Iterator[Any]:
        if self._rest is None:
            yield from self._start()
        elif names is None:
            yield from self._head[:]
            for batch in self._rest:
                self._head.append(batch)
                yield batch
        else:
            rest = self._rest
            self._rest = None
            while self._head:
                yield self._head.pop(0)
            yield from rest


def arrow_frame(frame: Any, options: ReadOptions) -> Source:
    arrow = require_extra("pyarrow", "formats")
    try:
        table = arrow.table(frame)
    except arrow.ArrowException as error:
        raise InputError(f"the frame cannot be read: {error}") from None

    def batches(_names: list[str] | None) -> Iterator[Any]:
        yield from table.to_batches(BATCH_ROWS)

    return ArrowSource("the frame", "frame", table.column_names, batches, options)


def arrow_stream(stream: Any, options: ReadOptions) -> Source:
    """Anything that exports Arrow's stream of batches. It is read once."""
    arrow = require_extra("pyarrow", "formats")
    try:
        reader = arrow.RecordBatchReader.from_stream(stream)
    except arrow.ArrowException as error:
        raise InputError(f"the Arrow stream cannot be read: {error}") from None
    batches = ResumedBatches(partial(iter, reader))
    source = ArrowSource("the Arrow stream", "arrow", reader.schema.names, batches, options)
    source.replayable = source.clock.is_surveying = False
    return source
