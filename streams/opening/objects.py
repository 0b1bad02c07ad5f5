"""The source for each kind of Python object."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.streams.opening.parts import Parts
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.arrow import arrow_frame, arrow_stream
from bisketch.streams.rows.source import HowRead, Rows, Source, checked_deltas
from bisketch.streams.rows.tables import ArraySource, FrameSource, IterableSource
from bisketch.streams.updates.batch import BATCH_ROWS, Batch
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.vertices.labels import LEFT, RIGHT, Labels
from bisketch.streams.vertices.sets import Sides, VertexRange, table_of


class MatrixSource(Source):
    """A SciPy sparse matrix. Non-zero entries are edges, and a non-square one is bipartite."""

    name, format = "the matrix", "matrix"

    def __init__(self, matrix: Any) -> None:
        if matrix.ndim != 2:
            raise InputError("a sparse matrix of edges has two dimensions")
        self._matrix = matrix.tocsr().tocoo() if matrix.format != "coo" else matrix.copy()
        self._matrix.sum_duplicates()
        rows, columns = matrix.shape
        self.declared = VertexRange(rows) if rows == columns else Sides(rows, columns)

    def rows(self) -> Iterator[Rows]:
        for start in range(0, self._matrix.nnz, BATCH_ROWS):
            piece = slice(start, start + BATCH_ROWS)
            u, v = (ids[piece][self._matrix.data[piece] != 0] for ids in self._matrix.coords)
            if isinstance(self.declared, Sides):
                left, right = (np.full(len(u), side, np.uint32) for side in (LEFT, RIGHT))
                yield Rows(Labels(u + np.int64(1), left), Labels(v + np.int64(1), right))
            else:
                yield Rows(Labels(u), Labels(v))


class ColumnSource(Source):
    """Endpoints and deltas as three columns. One value stands for a whole column."""

    name, format = "the update", "array"

    def __init__(self, u: Any, v: Any, delta: Any, threads: int = 1) -> None:
        self._u, self._v = Labels.from_objects(u), Labels.from_objects(v)
        self._delta = np.atleast_1d(np.asanyarray(delta))
        lengths = {len(self._u), len(self._v), len(self._delta)} - {1}
        if len(lengths) > 1:
            raise InputError(f"u, v and delta differ in length: {sorted(lengths)}")
        self.length = max(lengths, default=1)
        self.threads = threads if self.length > BATCH_ROWS else 1

    def rows(self) -> Iterator[Rows]:
        for start in range(0, self.length, BATCH_ROWS):
            stop = min(start + BATCH_ROWS, self.length)
            delta = checked_deltas(
                self._delta if len(self._delta) == 1 else self._delta[start:stop]
            )
            ends = self._u.window(start, stop), self._v.window(start, stop)
            yield Rows(*ends, delta if len(delta) == stop - start else delta.repeat(stop - start))


class BatchSource(Source):
    name, format = "the batch", "array"

    def __init__(self, batch: Batch) -> None:
        self._batch = batch

    def rows(self) -> Iterator[Rows]:
        for start in range(0, len(self._batch), BATCH_ROWS):
            piece = self._batch[start : start + BATCH_ROWS]
            yield Rows(Labels(piece.u), Labels(piece.v), piece.delta, piece.time)


def _is_frame(item: Any) -> bool:
    return hasattr(item, "columns") and not isinstance(item, tuple)


class _RowsOrFrames(IterableSource):
    """An iterable whose first item, once it has come, shows whether it gives rows or frames."""

    _frames: Parts | None = None

    @property
    def clock(self) -> Any:
        return self._frames.clock if self._frames else super().clock

    @property
    def how_read(self) -> HowRead:
        return self._frames.how_read if self._frames else super().how_read

    def pin_options(self) -> dict[str, Any]:
        return {} if self._frames else super().pin_options()

    def rows(self) -> Iterator[Rows]:
        given, items = self._rows, iter(self._rows)
        first = list(islice(items, 1))
        if first and _is_frame(first[0]):
            frames = chain(first, items)
            if self._frames is None:
                self._frames = Parts(self.name, frames, open_object, self.options)
            yield from self._frames.rows_of(frames)
            return
        self._rows = given if self.replayable else chain(first, items)
        yield from super().rows()


def _networkx_source(graph: Any) -> Source:
    source = IterableSource(graph.edges(), ReadOptions())
    source.name, source.format = "the graph", "networkx"
    source.declared = table_of(graph.nodes)
    return source


def _is_adjacency(frame: Any) -> bool:
    """Whether a pandas frame has the same labels on both axes, and no other sign of a list."""
    if not hasattr(frame, "iloc") or frame.shape[0] != frame.shape[1] or len(frame) < 2:
        return False
    rows, columns = (sorted(map(str, axis)) for axis in frame.axes)
    if rows != columns or not all(getattr(x, "kind", "O") in "biuf" for x in frame.dtypes):
        return False
    cells = frame.to_numpy(float, na_value=0)
    is_symmetric = len(frame) > 2 and (cells == cells.T).all() and not cells.diagonal().any()
    is_labelled = list(frame.index) != list(range(len(frame)))
    return bool(is_labelled or is_symmetric or np.isin(cells, [0, 1]).all())


def _labelled_matrix(frame: Any) -> Source:
    cells = np.nonzero(frame.to_numpy(float, na_value=0))
    ends = (axis.to_numpy(object)[at] for axis, at in zip(frame.axes, cells, strict=True))
    source = ArraySource(np.column_stack(list(ends)), ReadOptions())
    source.name, source.format, source.declared = "the frame", "matrix", table_of(frame.index)
    return source


def open_object(given: Any, options: ReadOptions) -> Source:
    """The source for anything but a path. It imports none of the optional libraries."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    if isinstance(given, Batch):
        return BatchSource(given)
    if isinstance(given, DynamicGraph):
        source = ArraySource(given.edges(), ReadOptions())
        source.declared = VertexRange(given.vertices)
        return source
    if isinstance(given, np.ndarray):
        return ArraySource(given, options)
    if "scipy" in libraries and hasattr(given, "tocsr"):
        return MatrixSource(given)
    if "networkx" in libraries and hasattr(given, "edges"):
        return _networkx_source(given)
    if "networkx" in libraries and "Edge" in type(given).__name__:
        # After its ends, a view's row has a key or attributes, which are no delta.
        return IterableSource([row[:2] for row in given], ReadOptions())
    if libraries & {"pandas", "polars"} and type(given).__name__.endswith("Frame"):
        is_part = options.shared is not None
        is_matrix = options.ends is None and not is_part and _is_adjacency(given)
        return _labelled_matrix(given) if is_matrix else FrameSource(given, options)
    if "dask" in libraries:
        raise InputError("pass a Dask frame to `bisketch.sketch_with_dask`")
    if hasattr(given, "__arrow_c_stream__") and hasattr(given, "columns"):
        return arrow_frame(given, options)
    if isinstance(given, Sequence) and given and _is_frame(given[0]):
        return Parts("the frames", given, open_object, options)
    if hasattr(given, "__arrow_c_stream__") and not libraries & {"pandas", "polars"}:
        return arrow_stream(given, options)
    if isinstance(given, Iterable):
        return (IterableSource if isinstance(given, Sequence) else _RowsOrFrames)(given, options)
    if callable(given):
        raise InputError(
            "a function can only answer queries, and this needs the edges themselves. List them "
            "first, with `list_edges(function, oracle=..., vertices=...)`"
        )
    raise InputError(
        f"cannot read edges from a {type(given).__name__}; pass a path, an array or iterable "
        "of (u, v), a sparse matrix, a NetworkX graph or a data frame"
    )
