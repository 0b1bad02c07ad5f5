"""A one-round algorithm as a sketch: updated, queried, merged and saved."""

import io
import os
from typing import IO, Any, Generic, Literal, Self, TypeVar, Unpack, cast, overload

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.options import Reading, SketchOptions
from bisketch.core.options.declare import with_options
from bisketch.core.output.atomic import atomic_write, is_stream
from bisketch.sketches.building import empty_sketch
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.sketches.part_list import Origin, choose_each_part_once
from bisketch.sketches.state import SketchState
from bisketch.sketches.storage.file import SketchReader
from bisketch.sketches.storage.saving import read_state, state_bytes, write_state
from bisketch.sketches.update_buffer import BUFFER_ENTRIES, UpdateBuffer
from bisketch.streams.opening.objects import ColumnSource
from bisketch.streams.stream import EdgeStream, open_stream
from bisketch.zoo.choice.route import check_sketch_options, route_for_sketch
from bisketch.zoo.results import (
    ComponentsResult,
    CountResult,
    EdgesResult,
    Result,
    SampleResult,
    unshared,
)
from bisketch.zoo.tasks.changes import ChangesResult
from bisketch.zoo.tasks.components import COMPONENTS
from bisketch.zoo.tasks.degrees import DegreesResult

_Result = TypeVar("_Result", bound=Result, covariant=True)


class Sketch(Generic[_Result]):
    """Counters that answer one round of queries about the updates seen so far.

    `task` is any that has a one-round method. `vertices` is a count, the labels, or a file
    of labels. If they are left out, a count hashes its labels, and other tasks take them as they
    come. Sketches with equal arguments can be added and subtracted. That subtracts multiplicities:
    to compare two graphs as sets, see `overlap`.

    On a stream that never deletes an absent edge, its result is the one that the task's function
    gives. `bisketch.plan` gives the size of its counters. A large sketch holds its edges instead
    while they are few, unless `form` is "dense"; the results are the same.

    Examples
    --------
    >>> sketch = Sketch("count", oracle="or")
    >>> sketch.update(["ann", "bob"], ["bob", "cy"])
    >>> sketch.update("bob", "ann", -1)
    >>> sketch.result().estimate
    1.0
    """

    @overload
    def __init__(
        self: "Sketch[CountResult]", task: Literal["count"], **options: Unpack[SketchOptions]
    ) -> None: ...
    @overload
    def __init__(
        self: "Sketch[SampleResult]", task: Literal["sample"], **options: Unpack[SketchOptions]
    ) -> None: ...
    @overload
    def __init__(
        self: "Sketch[ComponentsResult]",
        task: Literal["components"],
        **options: Unpack[SketchOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: "Sketch[EdgesResult]", task: Literal["edges"], **options: Unpack[SketchOptions]
    ) -> None: ...
    @overload
    def __init__(
        self: "Sketch[DegreesResult]",
        task: Literal["degrees", "hubs"],
        **options: Unpack[SketchOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: "Sketch[ChangesResult]", task: Literal["changes"], **options: Unpack[SketchOptions]
    ) -> None: ...
    @overload
    def __init__(self: "Sketch[Result]", task: str, **options: Unpack[SketchOptions]) -> None: ...
    @with_options
    def __init__(self, task: str, **options: Unpack[SketchOptions]) -> None:
        """An empty sketch.

        Parameters
        ----------
        task
            The name of a task that has a one-round method.
        """
        route = route_for_sketch(check_sketch_options(task, options))
        assert route.vertices is not None
        state = empty_sketch(route.sized_to(route.vertices))
        if isinstance(state.counters.body, CounterSketch):
            state.counters.body.clear()
        self._hold(state)

    def _hold(self, state: SketchState) -> None:
        #: It lacks the updates that wait in the buffer. `_state` has them all.
        self._unflushed = state
        self._buffer = UpdateBuffer(state)

    @classmethod
    def _over(cls, state: SketchState) -> Self:
        sketch = cls.__new__(cls)
        sketch._hold(state)
        return sketch

    @property
    def _state(self) -> SketchState:
        self._buffer.flush()
        return self._unflushed

    @property
    def _closed_state(self) -> SketchState:
        """The state with every update in a part, so that a later merge can recognise them."""
        self._state.close_part()
        return self._state

    @property
    def form(self) -> str:
        """Either "sparse", while the sketch holds its edges, or "dense": only counters."""
        return self._state.counters.form

    @property
    def task(self) -> str:
        """The name of its task."""
        return self._state.settings.task

    @property
    def updates(self) -> int:
        """How many updates went in, those of merged sketches included."""
        return self._unflushed.updates + len(self._buffer)

    @property
    def queries(self) -> int:
        """The number of queries that it has a counter for."""
        return self._state.queries

    @property
    def nbytes(self) -> int:
        """The size in memory of the counters, or of the edges that stand in for them."""
        return self._state.counters.nbytes

    def __repr__(self) -> str:
        settings = self._state.settings
        return (
            f"Sketch({settings.task!r}, oracle={settings.oracle!r}, seed={settings.seed}, "
            f"vertices={self._state.size}, updates={self.updates})"
        )

    def update(self, u: Any, v: Any, delta: Any = 1) -> None:
        """Add `delta` to the edges between `u` and `v`: single labels or columns. -1 deletes.

        If any row is refused, or Ctrl-C interrupts, none is applied.
        """
        # A few plain updates wait in a buffer, since each batch has a fixed cost.
        buffer = self._buffer
        if buffer.takes_any_name and type(u) is type(v) is str and type(delta) is int:
            # The commonest case of `offer`, written out because a call would cost a quarter more.
            entries = buffer.entries
            is_sound = -1 <= delta <= 1 and "\0" not in u and "\0" not in v
            if is_sound and 0 < len(entries) < BUFFER_ENTRIES:
                entries += u, v, delta
                return
        offer = buffer.offer_lists if type(u) is list else buffer.offer
        if offer(u, v, delta):
            return
        state = self._state
        if isinstance(u, tuple) and state.vertex_set.is_one_label(u):
            u = [u]
        if isinstance(v, tuple) and state.vertex_set.is_one_label(v):
            v = [v]
        if isinstance(u, tuple) and isinstance(v, tuple) and len({type(x) is str for x in u}) > 1:
            warn(
                f"the tuple {excerpt(u)} is taken for a column of {len(u)} labels. If it is one "
                "label, join its parts into one string"
            )
        columns = ColumnSource(u, v, delta, state.counters.threads)
        state.absorb(EdgeStream(columns, state.vertex_set), repeatable=True)

    @with_options
    def update_from(self, source: Any = None, **options: Unpack[Reading]) -> None:
        """Add a whole file or other `source`. If it is refused part-way, nothing is applied."""
        state = self._closed_state
        is_later_part = state.has_read_rows
        stream = open_stream(
            source,
            state.vertex_set,
            threads=state.counters.threads,
            is_shard=is_later_part,
            **options,
        )
        state.absorb(stream)
        state.close_part(Origin.new(stream.source.name))
        state.is_of_a_set |= stream.source.reading.is_set
        earlier = state.summary
        state.summary = earlier.followed_by(stream.summary)
        if is_later_part:
            earlier.warn_of_sum(stream.summary, is_in_order=True)

    def result(self) -> _Result:
        """The task's result for the updates so far. It changes nothing."""
        return cast(_Result, unshared(self._state.result()))

    def merge(self, other: "Sketch[Any]", *, once: bool = False) -> None:
        """Add the updates of an `other` sketch to this one.

        If both hold the same part, such as one day's sketch, it is counted twice with a warning.
        With `once` it is counted once, so that a merge can safely be repeated.
        """
        if not once or not isinstance(other, Sketch):
            self._combine(other, 1)
            return
        ours = self._closed_state
        theirs = other._closed_state
        ours.require_alike(theirs)
        names = ["this sketch", "the other sketch"]
        chosen = choose_each_part_once([ours.parts, theirs.parts], names)
        if chosen == [0, 1]:
            ours.combine(theirs, 1)
        elif chosen == [1]:
            self._hold(theirs.copy())

    def copy(self) -> Self:
        """An equal sketch that changes on its own."""
        return self._over(self._closed_state.copy())

    def __add__(self, other: "Sketch[Any]") -> Self:
        return self.copy()._combine(other, 1) if isinstance(other, Sketch) else NotImplemented

    def __radd__(self, other: int) -> Self:
        """So that `sum`, which starts from 0, works."""
        return self.copy() if type(other) is int and other == 0 else NotImplemented

    def __sub__(self, other: "Sketch[Any]") -> Self:
        return self.copy()._combine(other, -1) if isinstance(other, Sketch) else NotImplemented

    def __iadd__(self, other: "Sketch[Any]") -> Self:
        return self._combine(other, 1)

    def __isub__(self, other: "Sketch[Any]") -> Self:
        return self._combine(other, -1)

    def __eq__(self, other: object) -> bool:
        """Equal arguments and equal counters, however they were reached."""
        if not isinstance(other, Sketch):
            return NotImplemented
        return self._state.equals(other._state)

    __hash__ = None  # type: ignore[assignment]

    def _combine(self, other: "Sketch[Any]", sign: int) -> Self:
        if not isinstance(other, Sketch):
            raise InputError(f"a sketch merges with a sketch, not a {type(other).__name__}")
        self._closed_state.combine(other._closed_state, sign)
        return self

    def connected(self, u: Any, v: Any) -> bool:
        """Whether the vertices `u` and `v` are connected now, in a components sketch.

        Most such questions between updates need no decoding. A vertex that a growing sketch has
        not seen is connected to nothing.
        """
        if self._unflushed.settings.task != COMPONENTS.name:
            raise InputError(
                f"only a components sketch knows what is connected, not a {self.task} one"
            )
        return self._buffer.connected(u, v)

    def to_bytes(self) -> bytes:
        """The bytes of its file, as for a column of a database."""
        return state_bytes(self._closed_state)

    @classmethod
    def from_bytes(
        cls, data: bytes | bytearray | memoryview, *, threads: int | None = None
    ) -> Self:
        """The sketch whose `to_bytes` gave this `data`. It uses so many `threads`, or all cores."""
        return cls._over(read_state(SketchReader(io.BytesIO(data), "the sketch's data"), threads))

    def save(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the sketch to `path`, or to a file that is open for bytes.

        If that fails, an older file at the path stays whole.
        """
        if not isinstance(path, str | os.PathLike):
            _binary(path).write(self.to_bytes())
            return
        with atomic_write(path) as file:
            if is_stream(path):
                file.write(self.to_bytes())
            else:
                write_state(self._closed_state, file)

    @classmethod
    def load(cls, path: str | os.PathLike[str] | IO[bytes], *, threads: int | None = None) -> Self:
        """Read the sketch at `path` or in an open file, or raise `SketchFileError`.

        Any release may have saved it, and no code from it is run. It uses so many `threads`, or
        all cores.
        """
        if not isinstance(path, str | os.PathLike):
            name = str(getattr(path, "name", "the open file"))
            return cls._over(
                read_state(SketchReader(io.BytesIO(_binary(path).read()), name), threads)
            )
        with open(path, "rb") as file:
            source = file if file.seekable() else io.BytesIO(file.read())
            return cls._over(read_state(SketchReader(source, os.fspath(path)), threads))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (state_bytes(self._closed_state),)


def as_sketch(state: SketchState) -> Sketch[Result]:
    return Sketch._over(state)


def state_of(sketch: Sketch[Any]) -> SketchState:
    return sketch._closed_state


def _binary(file: Any) -> IO[bytes]:
    if isinstance(file, io.TextIOBase) or not (hasattr(file, "read") or hasattr(file, "write")):
        raise InputError(f"expected a path or a file that is open for bytes, not {excerpt(file)}")
    return cast(IO[bytes], file)


def _unpickle(data: bytes) -> Sketch[Result]:
    """Pickles name this function, so it keeps its name."""
    return as_sketch(read_state(SketchReader(io.BytesIO(data), "the pickled sketch"), None))
