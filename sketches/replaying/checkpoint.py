"""The checkpoint file, version 1: NumPy's npz, which is a zip with a checksum for each array.

The array `header` is JSON. `sketch` is a sketch file, and the others are the replay's tables.
Nothing in it is pickled.
"""

import io
import json
import os
import zipfile
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.errors import InputError, SketchFileError
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, Word, kernel
from bisketch.core.memory import require_memory
from bisketch.core.output.atomic import atomic_write, is_stream, require_writable
from bisketch.streams.updates.batch import Batch, endpoints

VERSION = 1
_KIND = "bisketch checkpoint"
#: A header, and arrays by their names.
Checkpoint = tuple[dict[str, Any], dict[str, Array]]


def write_checkpoint(path: str, header: dict[str, Any], arrays: dict[str, Any]) -> None:
    text = json.dumps({"kind": _KIND, "version": VERSION, **header}).encode()
    with atomic_write(path) as file:
        np.savez(file, header=np.frombuffer(text, np.uint8), **arrays)


def read_checkpoint(path: str) -> Checkpoint | None:
    """None if there is none yet."""
    if os.path.isdir(path) or is_stream(path) or path == "-":
        raise InputError(f"the checkpoint {path} must be a regular file")
    require_writable(path)
    if not os.path.exists(path) or not os.path.getsize(path):
        return None
    try:
        with open(path, "rb") as file, zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
            require_memory(sum(entry.file_size for entry in entries), f"the checkpoint {path}")
            arrays = {
                entry.filename.removesuffix(".npy"): np.load(io.BytesIO(archive.read(entry)))
                for entry in entries
            }
        header = dict(json.loads(arrays.pop("header").tobytes()))
        if header["kind"] != _KIND:
            raise ValueError("it is of another kind")
    except (
        zipfile.BadZipFile,
        ValueError,
        LookupError,
        TypeError,
        EOFError,
        RuntimeError,
        OSError,
        AttributeError,
    ) as error:
        raise SketchFileError(
            f"{path} is damaged, or is no checkpoint ({error}); it is left as it is. Remove it to "
            "start again"
        ) from None
    if header.get("version") != VERSION:
        raise SketchFileError(
            f"{path} is a checkpoint of version {header.get('version')}; upgrade bisketch"
        )
    return header, arrays


def digest_after(digest: int, batch: Batch, position: int, is_undirected: bool) -> int:
    """A running digest of a stream's rows that does not depend on how they are cut.

    If it `is_undirected`, it does not depend on the order of each row's two ends either.
    """
    u, v = endpoints(batch.keys()) if is_undirected else (batch.u, batch.v)
    times = np.zeros(len(batch)) if batch.time is None else np.array(batch.time, np.float64)
    return (digest + int(_digest(u, v, batch.delta, times.view(np.uint64), position))) % 2**64


class Mark(NamedTuple):
    """A place in a stream of signed updates: how many come before it, and their digest."""

    position: int = 0
    digest: int = 0

    def after(self, batch: Batch) -> "Mark":
        digest = digest_after(self.digest, batch, self.position, is_undirected=False)
        return Mark(self.position + len(batch), digest)


def skip_to(goal: Mark, batches: Iterator[Batch], start: Mark) -> Iterator[Batch] | None:
    """The batches after a mark, or None if those from the `start` do not lead to it."""
    mark = start
    rest: list[Batch] = []
    while mark.position < goal.position:
        batch = next(batches, None)
        if batch is None:
            return None
        cut = goal.position - mark.position
        mark = mark.after(batch[:cut])
        rest = [batch[cut:]]
    return chain(rest, batches) if mark == goal else None


@kernel
def _digest(u: Array, v: Array, delta: Array, times: Array, position: int) -> Word:
    total = u64(0)
    for i in range(len(u)):
        row = hash_element(u64(u[i]) << u64(32) | u64(v[i]), hash_element(position + i, times[i]))
        total += hash_element(delta[i], row)
    return total
