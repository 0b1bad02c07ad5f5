"""Write a stream of numbered updates as a file that the readers understand."""

import bz2
import gzip
import lzma
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array, kernel
from bisketch.core.output.atomic import atomic_write
from bisketch.streams.files.compression import zstd
from bisketch.streams.formats import graphzeppelin
from bisketch.streams.updates.batch import BATCH_ROWS, Batch

_COMPRESSORS: dict[str, Callable[..., Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.open, mode="wb"),
    ".xz": partial(lzma.open, mode="wb"),
    ".zst": partial(zstd.open, mode="wb"),
}


def encode_stream(batch: Batch, vertices: int, format: str) -> Iterator[bytes]:
    """The bytes of a file with these updates, each of which is +1 or -1."""
    if format == "graphzeppelin":
        return graphzeppelin.encode(vertices, batch)
    if format == "seq":
        return _text(batch, f"# {vertices} {len(batch)}\n", b"10")
    if format == "edgelist":
        return _text(batch, "", b"+-" if (batch.delta < 0).any() else b"")
    raise InputError(f"cannot write {excerpt(format)}; choose edgelist, seq or graphzeppelin")


def write_stream(path: str | os.PathLike[str], batch: Batch, vertices: int, format: str) -> None:
    """Write atomically, compressed if the name ends in .gz, .bz2, .xz or .zst."""
    chunks = encode_stream(batch, vertices, format)
    with atomic_write(path) as file:
        compressor = _COMPRESSORS.get(Path(path).suffix)
        target = compressor(file) if compressor else file
        for chunk in chunks:
            target.write(chunk)
        if compressor:
            target.close()


def _text(batch: Batch, header: str, marks: bytes) -> Iterator[bytes]:
    yield header.encode()
    for start in range(0, len(batch), BATCH_ROWS):
        piece = batch[start : start + BATCH_ROWS]
        yield _lines(piece.u, piece.v, piece.delta, np.frombuffer(marks, np.uint8)).tobytes()


@kernel
def _lines(u: Array, v: Array, delta: Array, marks: Array) -> Array:
    # Filled from the end, since digits come out last first.
    text = np.empty(24 * len(u), np.uint8)
    at = len(text)
    for row in range(len(u) - 1, -1, -1):
        for number, after in ((np.int64(v[row]), 10), (np.int64(u[row]), 32)):
            at -= 1
            text[at] = after
            while True:
                at -= 1
                text[at], number = 48 + number % 10, number // 10
                if not number:
                    break
        if len(marks):
            at -= 2
            text[at], text[at + 1] = marks[int(delta[row] < 0)], 32
    return text[at:]
