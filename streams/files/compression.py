"""Inflate every stream of a compressed file, in pieces of bounded size, or raise."""

import bz2
import lzma
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import zstandard

#: Small enough that the passes over a chunk stay in cache.
CHUNK_BYTES = 1 << 20
#: The most that is needed to tell a compressed file.
MAGIC_BYTES = 10
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zstandard.ZstdError)


class _Gzip:
    """zlib with the interface of bz2 and lzma."""

    def __init__(self) -> None:
        self._inner, self.needs_input = zlib.decompressobj(31), True
        self.eof, self.unused_data = False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        out = self._inner.decompress(self._inner.unconsumed_tail + data, most)
        self.needs_input = len(out) < most
        self.eof, self.unused_data = self._inner.eof, self._inner.unused_data
        return out


class _Zstd:
    """zstandard with that interface. It takes no limit, so small steps bound its output."""

    _STEP = 512

    def __init__(self) -> None:
        self._inner = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj()
        self._data, self.needs_input = memoryview(b""), True
        self.eof, self.unused_data = False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        self._data = memoryview(data) if data else self._data
        pieces, size = [], 0
        while self._data and size < most and not self._inner.eof:
            pieces.append(self._inner.decompress(self._data[: self._STEP]))
            self._data, size = self._data[self._STEP :], size + len(pieces[-1])
        self.needs_input, self.eof = not self._data, self._inner.eof
        if self.eof:
            self.unused_data = self._inner.unused_data + self._data
        return b"".join(pieces)


_CODECS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b\x08": _Gzip,
    **{
        b"BZh%d%s" % (level, mark): bz2.BZ2Decompressor
        for level in range(1, 10)
        for mark in (b"1AY&SY", b"\x17rE8P\x90")
    },
    b"\xfd7zXZ\x00": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ),
    b"\x28\xb5\x2f\xfd": _Zstd,
    # A skippable frame, with which pzstd opens.
    **{bytes([0x50 + kind]) + b"\x2a\x4d\x18": _Zstd for kind in range(16)},
}


def may_be_compressed(start: bytes) -> bool:
    return any(magic.startswith(start[: len(magic)]) for magic in _CODECS)


def codec_of(start: bytes) -> Callable[[], Any] | None:
    return next((codec for magic, codec in _CODECS.items() if start.startswith(magic)), None)


def inflated(chunks: Iterable[bytes], codec: Callable[[], Any]) -> Iterator[bytes]:
    """The standard readers stop quietly at padding or at a damaged later stream. This does not."""
    stream: Any = None
    for data in chunks:
        pieces, size = [], 0
        while (data := data if stream else data.lstrip(b"\0")) or (
            stream and not stream.needs_input
        ):
            stream = stream or codec()
            pieces.append(stream.decompress(data, CHUNK_BYTES))
            size += len(pieces[-1])
            stream, data = (None, stream.unused_data) if stream.eof else (stream, b"")
            if size >= CHUNK_BYTES:
                yield b"".join(pieces)
                pieces, size = [], 0
        if size:
            yield b"".join(pieces)
    if stream:
        raise EOFError("the compressed data ends early")
