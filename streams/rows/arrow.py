"""Arrow's record batches as rows, for Parquet and for frames that export them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.extras import require_extra
from bisketch.core.jit import padded

from ..options import SAMPLE_ROWS, ReadOptions
from ..updates.batch import BATCH_ROWS
from ..vertices.labels import Labels
from .source import Rows, Source
from .tables import Table


class ArrowSource(Table):
    """`batches(names)` gives those columns, or all of them, in pieces of bounded size."""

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
        head = next(batches(None), None)
        columns = (
            [] if head is None else [self._sampled(x.slice(0, SAMPLE_ROWS)) for x in head.columns]
        )
        self.choose(names, list(zip(*columns, strict=True)))

    def _sampled(self, column: Any) -> list[Any]:
        try:
            return list(column.cast(self._arrow.string()).to_pylist())
        except self._arrow.ArrowException:  # Lists and structures, which are no vertices.
            return [None] * len(column)

    def rows(self) -> Iterator[Rows]:
        ends, *others = self.columns
        used = sorted({self._names[i] for i in (*ends, *others) if isinstance(i, int)})
        for batch in self._batches(used):
            yield self.make_rows(partial(self._column, batch))

    def _column(self, batch: Any, index: int) -> Any:
        column, types = batch.column(self._names[index]), self._arrow.types
        if types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if column.null_count:
            raise InputError(
                f"{self.name}: the column {excerpt(self._names[index])} has missing values; drop "
                "those rows"
            )
        is_text = types.is_string(column.type) or types.is_large_string(column.type)
        if not (is_text and index in self.columns.ends and len(column)):
            return column.to_numpy(zero_copy_only=False)
        column = column.cast(self._arrow.large_string())
        _, offsets, text = column.buffers()
        cuts = np.frombuffer(offsets, np.int64)[column.offset :][: len(column) + 1]
        data = padded(b"" if text is None else text[cuts[0] : cuts[-1]].to_pybytes())
        if not data.all() or not np.diff(cuts).all():
            raise InputError(f"{self.name}: a vertex label is empty, or holds a NUL character")
        return Labels.from_bytes(data, cuts[:-1] - cuts[0], cuts[1:] - cuts[0])


def arrow_frame(frame: Any, options: ReadOptions) -> Source:
    table = require_extra("pyarrow", "formats").table(frame)

    def batches(_names: list[str] | None) -> Iterator[Any]:
        yield from table.to_batches(BATCH_ROWS)

    return ArrowSource("the frame", "frame", table.column_names, batches, options)
