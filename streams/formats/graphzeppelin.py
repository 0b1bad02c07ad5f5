"""GraphZeppelin's binary streams: u32 n, u64 count, then packed (u8 op, u32 u, u32 v)."""

import struct
from collections.abc import Iterator

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.core.threads import thread_count
from bisketch.streams.files.raw import Input
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Rows, Source
from bisketch.streams.updates.batch import Batch
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import VertexRange

_HEADER = struct.Struct("<IQ")
_UPDATE = np.dtype([("op", "u1"), ("u", "<u4"), ("v", "<u4")])


class GraphZeppelin(Source):
    format = "graphzeppelin"
    is_file = True

    def __init__(self, source: Input, options: ReadOptions) -> None:
        self._input, self.name, self.replayable = source, source.name, source.replayable
        self.threads = thread_count(options.threads) if self.replayable else 1
        if options.delta_column is not None or options.time_column is not None:
            raise InputError(f"{self.name}: a GraphZeppelin file has no columns to choose")
        if len(source.head) < _HEADER.size:
            raise InputError(f"{self.name} is cut short inside its {_HEADER.size}-byte header")
        vertices, self._stated = _HEADER.unpack_from(source.head)
        self.declared = VertexRange(vertices)
        if source.length is not None:
            self._check_length(source.length - _HEADER.size)

    @staticmethod
    def recognises(source: Input) -> bool:
        """By its length or, on a pipe or a cut file, by updates that make sense."""
        if len(source.head) < _HEADER.size:
            return False
        vertices, count = _HEADER.unpack_from(source.head)
        if source.length == _HEADER.size + count * _UPDATE.itemsize:
            return True
        if not vertices or count >= 1 << 48:
            return False
        whole = (len(source.head) - _HEADER.size) // _UPDATE.itemsize
        updates = np.frombuffer(source.head, _UPDATE, whole, _HEADER.size)
        valid = (updates["op"] < 2) & (np.maximum(updates["u"], updates["v"]) < vertices)
        return bool(valid.all())

    def _check_length(self, length: int) -> None:
        if length != self._stated * _UPDATE.itemsize:
            fault = "is cut short" if length < self._stated * _UPDATE.itemsize else "is too long"
            raise InputError(
                f"{self.name} {fault}: its header promises {self._stated:,} updates, "
                f"and it holds {length // _UPDATE.itemsize:,}"
            )

    def rows(self) -> Iterator[Rows]:
        carried, length = b"", -_HEADER.size
        for chunk in self._input.chunks():
            data = carried + chunk[max(-length, 0) :]
            done, ready = max(length, 0) // _UPDATE.itemsize, len(data) // _UPDATE.itemsize
            carried, length = data[ready * _UPDATE.itemsize :], length + len(chunk)
            yield self._unpack(np.frombuffer(data, _UPDATE, ready), done)
        self._check_length(length)

    def _unpack(self, updates: Array, before: int) -> Rows:
        u, v = np.empty((2, len(updates)), np.uint32)
        delta = np.empty(len(updates), np.int32)
        if _unpack(updates, u, v, delta) > 1:
            number = before + int((updates["op"] > 1).argmax()) + 1
            raise InputError(f"{self.name}, update {number}: the operation is neither 0 nor 1")
        return Rows(Labels(u), Labels(v), delta)


def encode(vertices: int, batch: Batch) -> Iterator[bytes]:
    """The bytes of a file with these updates, each of which is +1 or -1."""
    updates = np.empty(len(batch), _UPDATE)
    updates["op"], updates["u"], updates["v"] = batch.delta < 0, batch.u, batch.v
    yield _HEADER.pack(vertices, len(batch))
    yield updates.tobytes()


@kernel
def _unpack(updates: Array, u: Array, v: Array, delta: Array) -> int:
    seen = 0
    for i in range(len(updates)):
        update = updates[i]
        u[i], v[i], delta[i] = update["u"], update["v"], 1 - 2 * np.int32(update["op"])
        seen |= update["op"]
    return seen
