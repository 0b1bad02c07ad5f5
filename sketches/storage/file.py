"""The sketch file, format versions 1 (dense), 2 (sparse) and 3. Integers are little-endian.

    offset  bytes  content
    0       8      89 42 53 4B 0D 0A 1A 0A
    8       4      format version
    12      8      length of the payload
    20      32     SHA-256 of the payload
    52      ...    payload, one zstd frame of:
                     8 bytes, the length of the header
                     the header, in JSON
                     version 1: each block's counters, as signed integers of the header's `widths`
                     version 2: the header's `edges` gaps between sorted edge keys, then as many
                                multiplicities; each list is 64-bit, stored byte plane by byte plane

Version 3 is a sketch with growing vertices. It has the tables of version 2 if its header has
`edges`, and otherwise those of version 1. Loading parses JSON and copies integers. It runs no code
from the file.
"""

import hashlib
import os
import struct
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from bisketch.core.errors import SketchFileError
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.oracles.plan import Plan
from bisketch.sketches.storage.header import decode_header, encode_header
from bisketch.streams.files.compression import zstd
from bisketch.streams.updates.batch import endpoints
from bisketch.streams.vertices.growing import GrowingLabels

FORMAT_VERSION = 3
_MAGIC = b"\x89BSK\r\n\x1a\n"
_PREFIX = struct.Struct("<8sIQ32s")
_PIECE = 1 << 22
#: So much is decompressed at a time, so that it is still in cache when it is copied.
_CACHED_BYTES = 1 << 17
#: Parsed JSON takes several times the memory of its text.
_JSON_GROWTH = 8


def write_sketch(file: BinaryIO, header: dict[str, Any], counters: Sequence[Array]) -> None:
    """Write counters to a new, seekable file."""
    _write(file, 1, {**header, "widths": [table.itemsize for table in counters]}, counters)


def write_edges(file: BinaryIO, header: dict[str, Any], keys: Array, counts: Array) -> None:
    """Write the sparse form. Like bytes stand together, which zstd packs far better."""
    columns = (
        np.diff(keys, prepend=np.uint64(0)).astype("<u8", copy=False),
        np.asarray(counts, "<i8"),
    )
    planes = (column.view(np.uint8)[byte::8].copy() for column in columns for byte in range(8))
    _write(file, 2, {**header, "edges": len(keys)}, planes)


def _pieces(header: dict[str, Any], tables: Iterable[Array]) -> Iterator[Any]:
    text = encode_header(header)
    yield struct.pack("<Q", len(text)) + text
    for table in tables:
        raw = table.astype(table.dtype.newbyteorder("<"), copy=False).view(np.uint8).data
        yield from (raw[at : at + _PIECE] for at in range(0, len(raw), _PIECE))


def _write(file: BinaryIO, version: int, header: dict[str, Any], tables: Iterable[Array]) -> None:
    if isinstance(header.get("vertices"), GrowingLabels):
        version = 3
    compressor = zstd.ZstdCompressor(level=1)
    digest = hashlib.sha256()
    file.write(bytes(_PREFIX.size))
    for part in chain(_pieces(header, tables), [None]):
        packed = compressor.flush() if part is None else compressor.compress(part)
        digest.update(packed)
        file.write(packed)
    length = file.tell() - _PREFIX.size
    file.seek(0)
    file.write(_PREFIX.pack(_MAGIC, version, length, digest.digest()))


def is_sketch_file(path: str | os.PathLike[str]) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


class SketchReader:
    """Checks a whole file, then gives its header, and then the counters for its plan."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name = name
        self._verify(file)
        file.seek(_PREFIX.size)
        self._file = file
        self._decompressor = zstd.ZstdDecompressor()
        length = int(self._read(1, "<u8")[0])
        require_memory(_JSON_GROWTH * length, f"the header of {name}")
        try:
            self.header: dict[str, Any] = dict(decode_header(self._read(length, "u1").tobytes()))
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise self.damaged("its header is not a JSON object") from error
        self.is_sparse = "edges" in self.header if self._version == 3 else self._version == 2

    def damaged(self, how: str) -> SketchFileError:
        return SketchFileError(f"{self.name} is damaged: {how}. Copy or sketch it again")

    def counters(self, plan: Plan) -> list[Array]:
        widths = self.header.get("widths")
        if not isinstance(widths, list) or len(widths) != len(plan.blocks):
            raise self.damaged("its counters do not fit its plan")
        shapes = list(zip(plan.blocks, widths, strict=True))
        if not all(width == 8 or (width == 4 and not block.numeric) for block, width in shapes):
            raise self.damaged("its counters have an unknown width")
        tables = [self._read(block.size, f"<i{width}") for block, width in shapes]
        if self._next_bytes(1):
            raise self.damaged("it holds more counters than its plan")
        return [table.astype(table.dtype.newbyteorder("="), copy=False) for table in tables]

    def edges(self, vertices: int) -> tuple[Array, Array]:
        """The keys and the multiplicities of a sparse sketch."""
        size = self.header.get("edges")
        if type(size) is not int or size < 0:
            raise self.damaged("its number of edges is not valid")
        require_memory(32 * size, f"the edges of {self.name}")
        gaps, counts = np.empty(size, "<u8"), np.empty(size, "<i8")
        for column in (gaps, counts):
            for byte in range(8):
                column.view(np.uint8)[byte::8] = self._read(size, "u1")
        keys = np.cumsum(gaps, dtype=np.uint64)
        low, high = endpoints(keys)
        in_order = (keys[1:] > keys[:-1]).all() and (low < high).all() and (high < vertices).all()
        in_range = counts.all() and ((counts > -(2**62)) & (counts < 2**62)).all()
        if not (in_order and in_range) or self._next_bytes(1):
            raise self.damaged("its edges are not valid")
        return keys, counts.astype(np.int64, copy=False)

    def _verify(self, file: BinaryIO) -> None:
        prefix = file.read(_PREFIX.size)
        if not prefix or not _MAGIC.startswith(prefix[: len(_MAGIC)]):
            raise SketchFileError(
                f"{self.name} is not a bisketch file; `bisketch sketch` makes one"
            )
        if len(prefix) < _PREFIX.size:
            raise SketchFileError(f"{self.name} is truncated inside its first {_PREFIX.size} bytes")
        _, version, length, expected = _PREFIX.unpack(prefix)
        if version > FORMAT_VERSION:
            raise SketchFileError(
                f"{self.name} has format version {version}, newer than the {FORMAT_VERSION} that "
                "this release reads; upgrade bisketch"
            )
        self._version = version
        self.checksum: bytes = expected
        actual = file.seek(0, os.SEEK_END) - _PREFIX.size
        if actual < length:
            raise SketchFileError(
                f"{self.name} is truncated: it has {actual:,} of {length:,} bytes"
            )
        file.seek(_PREFIX.size)
        digest = hashlib.sha256()
        while piece := file.read(_PIECE):
            digest.update(piece)
        if not version or actual > length or digest.digest() != expected:
            raise self.damaged("its checksum does not match")

    def _read(self, count: int, dtype: str) -> Array:
        """The payload's next so many values."""
        values = np.empty(count, dtype)
        unfilled = values.view(np.uint8).data
        while len(unfilled):
            piece = self._next_bytes(min(len(unfilled), _CACHED_BYTES))
            if not piece:
                raise self.damaged("it holds fewer counters than its plan")
            unfilled[: len(piece)] = piece
            unfilled = unfilled[len(piece) :]
        return values

    def _next_bytes(self, most: int) -> bytes:
        """Up to so many bytes of the payload, and none only at its end."""
        decompressor = self._decompressor
        while not decompressor.eof:
            data = self._file.read(_CACHED_BYTES) if decompressor.needs_input else b""
            if decompressor.needs_input and not data:
                break
            try:
                piece = decompressor.decompress(data, most)
            except zstd.ZstdError as error:
                raise self.damaged("it does not decompress") from error
            if piece:
                return piece
        return b""
