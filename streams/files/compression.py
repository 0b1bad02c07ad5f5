"""Inflate every stream of a compressed file, in pieces of bounded size, or raise."""

import bz2
import lzma
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

#: Small enough that the passes over a chunk stay in cache.
CHUNK_BYTES = 1 << 20
#: The most that is needed to tell a compressed file.
MAGIC_BYTES = 10
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError)


class _Gzip:
    """zlib with the interface of bz2 and lzma."""

    def __init__(self) -> None:
        self._inner = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)  # The 16 asks for gzip.
        self.needs_input = True
        self.eof = False
        self.unused_data = b""

    def decompress(self, data: bytes, most: int) -> bytes:
        out = self._inner.decompress(self._inner.unconsumed_tail + data, most)
        self.needs_input = len(out) < most
        self.eof = self._inner.eof
        self.unused_data = self._inner.unused_data
        return out


def _zstd_decompressor() -> zstd.ZstdDecompressor:
    """A decompressor that allows the largest window, as `zstd --long` may have used."""
    window = zstd.DecompressionParameter.window_log_max
    _, largest = window.bounds()
    return zstd.ZstdDecompressor(options={window: largest})


#: The first bytes of each kind of compressed stream, and what makes its decompressor.
_CODECS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b\x08": _Gzip,
    **{
        b"BZh%d%s" % (level, mark): bz2.BZ2Decompressor
        for level in range(1, 10)
        for mark in (b"1AY&SY", b"\x17rE8P\x90")
    },
    b"\xfd7zXZ\x00": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ),
    b"\x28\xb5\x2f\xfd": _zstd_decompressor,
    # A skippable frame, with which pzstd opens.
    **{bytes([0x50 + kind]) + b"\x2a\x4d\x18": _zstd_decompressor for kind in range(16)},
}


def may_be_compressed(start: bytes) -> bool:
    return any(magic.startswith(start[: len(magic)]) for magic in _CODECS)


def codec_of(start: bytes) -> Callable[[], Any] | None:
    return next((codec for magic, codec in _CODECS.items() if start.startswith(magic)), None)


def inflate(chunks: Iterable[bytes], codec: Callable[[], Any]) -> Iterator[bytes]:
    """The contents of every stream in a compressed file, in chunks of bounded size.

    The standard readers stop quietly at padding or at a damaged later stream. This does not.
    """
    stream: Any = None
    for data in chunks:
        pieces = []
        size = 0
        while True:
            if stream is None:
                data = data.lstrip(b"\0")  # Zeros may pad the gap between two streams.
                if not data:
                    break
                stream = codec()
            elif not data and stream.needs_input:
                break
            piece = stream.decompress(data, CHUNK_BYTES)
            pieces.append(piece)
            size += len(piece)
            data = b""
            if stream.eof:
                data = stream.unused_data
                stream = None
            if size >= CHUNK_BYTES:
                yield b"".join(pieces)
                pieces = []
                size = 0
        if size:
            yield b"".join(pieces)
    if stream is not None:
        raise EOFError("the compressed data ends early")
