"""A one-round algorithm as a sketch: updated, queried, merged and saved."""

import io
import os
from collections import deque
from typing import Any, BinaryIO, Self, Unpack

import attrs
import numpy as np

from .algorithms.paper import PaperConstants
from .catalog import ONE_ROUND_CONNECTIVITY, resolve
from .results import Result, result_of
from .settings import Settings, checked_settings, default_oracle, whole
from .sketches.counters import CounterSketch
from .sketches.file import SketchReader, write_sketch
from .streams.atomic import atomic_write
from .streams.batch import BATCH_ROWS, Batch
from .streams.errors import InputError, SketchFileError
from .streams.hashing import HASH_VERSION
from .streams.objects import ColumnSource
from .streams.source import ReadArguments
from .streams.stream import EdgeStream, open_stream
from .streams.vertices import HashedLabels, VertexSet, from_json, vertex_set
from .tasks import check_vertices, warned

#: Raised when a planner changes which queries it asks. Files keep the version that made them.
PLAN_VERSION = 1


def sketch_settings(task: str, oracle: str | None = None, **options: Any) -> Settings:
    """Settings for a task that one pass can serve, or the reason that it cannot."""
    oracle = oracle or default_oracle(task, options.get("method"))
    algorithm, settings = resolve(checked_settings(task, oracle=oracle, **options))
    if algorithm.is_adaptive and settings.task == "components":
        raise InputError(
            f"{ONE_ROUND_CONNECTIVITY}, and a sketch is one round; use --oracle linear"
        )
    if algorithm.is_adaptive:
        raise InputError(
            "this method takes several rounds, and a sketch is one; use --method tuned with "
            "the oracle bis, or or linear"
        )
    return settings


class Sketch:
    """Counters that answer one round of queries about the updates seen so far.

    `task` is "count", "sample" or "components". `vertices` is a count, the labels, or a file
    of labels; left out, a count hashes its labels. The oracle is "bis", or "linear" for
    components. Sketches with equal arguments can be added and subtracted.
    """

    def __init__(
        self,
        task: str,
        *,
        vertices: Any = None,
        oracle: str | None = None,
        method: str = "tuned",
        epsilon: float = 0.1,
        delta: float = 0.05,
        k: int | None = None,
        seed: int = 0,
        edges: tuple[int, int] | str | None = None,
        constants: PaperConstants | None = None,
        threads: int | None = None,
    ) -> None:
        settings = sketch_settings(
            task, oracle, method=method, epsilon=epsilon, delta=delta, k=k, seed=seed,
            edges=edges, constants=constants,
        )  # fmt: skip
        if vertices is None and settings.task != "count":
            raise InputError(f"a {task} sketch needs `vertices`: a count, the labels or a file")
        self._start(settings, HashedLabels() if vertices is None else vertex_set(vertices), threads)
        self._counters.clear()

    def _start(self, settings: Settings, vertices: VertexSet, threads: int | None) -> None:
        self._settings, self._vertex_set = settings, vertices
        check_vertices(settings, vertices)
        design = resolve(settings)[0].one_round(vertices.size, settings)
        assert design is not None
        self._design, self._counters = design, CounterSketch(design.plan, threads)
        self._updates = 0
        # 2 when the vertices came from a scan of the sources.
        self._passes = 1

    @classmethod
    def _blank(cls, settings: Settings, vertices: VertexSet, threads: int | None) -> Self:
        sketch = cls.__new__(cls)
        sketch._start(settings, vertices, threads)
        return sketch

    @property
    def task(self) -> str:
        return self._settings.task

    @property
    def updates(self) -> int:
        """How many updates went in, those of merged sketches included."""
        return self._updates

    @property
    def queries(self) -> int:
        return self._counters.plan.queries

    @property
    def nbytes(self) -> int:
        """The size of the counters in memory."""
        return self._counters.nbytes

    def __repr__(self) -> str:
        s = self._settings
        return (
            f"Sketch({s.task!r}, oracle={s.oracle!r}, seed={s.seed}, "
            f"vertices={self._vertex_set.size}, updates={self._updates})"
        )

    def update(self, u: Any, v: Any, delta: Any = 1) -> None:
        """Add `delta` to the edges {u, v}: single labels or columns. -1 deletes.

        If any row is refused, none is applied.
        """
        # A tuple is a column, unless the vertices themselves are tuples.
        if self._vertex_set.has_tuples:
            u, v = ([end] if isinstance(end, tuple) else end for end in (u, v))
        columns = ColumnSource(u, v, delta)
        stream = EdgeStream(columns, self._vertex_set)
        if columns.length > BATCH_ROWS:
            deque(stream, maxlen=0)  # Check every row first, without holding a copy of them all.
        self._read(stream)

    def update_from(self, source: Any, **options: Unpack[ReadArguments]) -> None:
        """Add a whole file or other source. If it is refused part-way, nothing is applied."""
        stream = open_stream(source, self._vertex_set, threads=self._counters.threads, **options)
        if self._updates:
            addition = self._blank(self._settings, self._vertex_set, self._counters.threads)
            addition._read(stream)
            self.merge(addition)
            return
        try:
            self._read(stream)
        except BaseException:
            self._counters.clear()
            self._updates = 0
            raise

    def _read(self, stream: EdgeStream) -> None:
        for batch in stream:
            self._add(batch)

    def _add(self, batch: Batch) -> None:
        self._counters.add(batch)
        self._updates += len(batch)

    def result(self) -> Result:
        """The task's result for the updates so far. It changes nothing."""
        outcome = self._design.decode(self._counters.answers())
        cost = self.queries, 1, self._passes
        return warned(result_of(outcome, self._settings, self._vertex_set, cost))

    def merge(self, other: "Sketch") -> None:
        """Add another sketch's updates to this one."""
        self._combine(other, 1)

    def copy(self) -> Self:
        twin = self._blank(self._settings, self._vertex_set, self._counters.threads)
        return twin._combine(self, 1)

    def __add__(self, other: "Sketch") -> Self:
        return self.copy()._combine(other, 1) if isinstance(other, Sketch) else NotImplemented

    def __sub__(self, other: "Sketch") -> Self:
        return self.copy()._combine(other, -1) if isinstance(other, Sketch) else NotImplemented

    def __iadd__(self, other: "Sketch") -> Self:
        return self._combine(other, 1)

    def __isub__(self, other: "Sketch") -> Self:
        return self._combine(other, -1)

    def __eq__(self, other: object) -> bool:
        """Equal arguments and equal counters, however they were reached."""
        if not isinstance(other, Sketch):
            return NotImplemented
        tables = zip(self._counters.counters, other._counters.counters, strict=False)
        return not self._differences(other) and all(np.array_equal(a, b) for a, b in tables)

    __hash__ = None  # type: ignore[assignment]

    def _differences(self, other: "Sketch") -> list[str]:
        ours, theirs = (attrs.asdict(x._settings, recurse=False) for x in (self, other))
        if self._vertex_set != other._vertex_set:
            ours["vertex set"], theirs["vertex set"] = (
                x._vertex_set.describe() for x in (self, other)
            )
        return [
            f"{key} {ours[key]} against {key} {theirs[key]}"
            for key in ours
            if ours[key] != theirs[key]
        ]

    def _combine(self, other: "Sketch", sign: int) -> Self:
        if not isinstance(other, Sketch):
            raise InputError(f"a sketch merges with a sketch, not a {type(other).__name__}")
        if differences := self._differences(other):
            raise InputError(
                f"cannot merge sketches that differ: {'; '.join(differences)}. "
                "Make every shard with the same options and the same --vertices"
            )
        self._counters.combine(other._counters, sign)
        self._updates += other._updates
        self._passes = max(self._passes, other._passes)
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the sketch. If that fails, an older file at `path` stays whole."""
        with atomic_write(path) as file:
            self._write(file) if file.seekable() else file.write(self._to_bytes())

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, threads: int | None = None) -> Self:
        with open(path, "rb") as file:
            source = file if file.seekable() else io.BytesIO(file.read())
            return cls._restore(SketchReader(source, os.fspath(path)), threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._to_bytes(),)

    def _to_bytes(self) -> bytes:
        self._write(buffer := io.BytesIO())
        return buffer.getvalue()

    def _write(self, file: BinaryIO) -> None:
        header = {
            "hash_version": HASH_VERSION,
            "plan_version": PLAN_VERSION,
            "settings": attrs.asdict(self._settings),
            "vertices": self._vertex_set.to_json(),
            "fingerprint": self._counters.plan.fingerprint(),
            "updates": self._updates,
            "passes": self._passes,
        }
        write_sketch(file, header, self._counters.counters)

    @classmethod
    def _restore(cls, reader: SketchReader, threads: int | None) -> Self:
        header = reader.header
        for part, known in (("hash", HASH_VERSION), ("plan", PLAN_VERSION)):
            if (version := header.get(f"{part}_version")) != known:
                raise SketchFileError(
                    f"{reader.name} uses {part} version {version!r}, and this release knows "
                    f"version {known}; upgrade bisketch"
                )
        try:
            settings = dict(header["settings"])
            if settings["constants"] is not None:
                settings["constants"] = PaperConstants(**settings["constants"])
            sketch = cls._blank(sketch_settings(**settings), from_json(header["vertices"]), threads)
            sketch._updates = whole("updates", header["updates"], 0)
            sketch._passes = whole("passes", header["passes"], 1)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise reader.damaged(f"its header is not valid ({error})") from error
        if sketch._counters.plan.fingerprint() != header.get("fingerprint"):
            raise reader.damaged("its plan's fingerprint is not the one that its settings give")
        sketch._counters.restore(reader.counters(sketch._counters.plan))
        return sketch


def _unpickle(data: bytes) -> Sketch:
    return Sketch._restore(SketchReader(io.BytesIO(data), "the pickled sketch"), None)
