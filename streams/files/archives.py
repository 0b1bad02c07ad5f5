"""Find the graph in a zip or tar archive, and read it without unpacking to disk."""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from bisketch.core.errors import InputError, excerpt
from bisketch.core.memory import format_bytes
from bisketch.core.output.notes import note
from bisketch.streams.files.compression import CHUNK_BYTES, DAMAGE
from bisketch.streams.files.raw import MAX_WHOLE_BYTES, Input, Part

#: Real edge lists shrink twentyfold at most.
_MOST_INFLATION = 100
_MOST_MEMBERS = 100_000
_ASIDE = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(read_?me|licen[cs]e|copying|citation|citing)[^/]*$|(meta|ent|rel)\.)"
    r"|\.(md|html?|pdf|png|jpe?g|svg|bib|docx?|py|r|m|ipynb)$",
    re.IGNORECASE,
)
_EDGES = re.compile(r"^out\.|\.(mtx|edges)$|edges?(list)?(\b|_)|links?(\b|_)", re.IGNORECASE)


def is_zip(source: Input) -> bool:
    return source.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(source: Input) -> bool:
    return source.head.startswith(b"ustar", 257) and b"\0" in source.head[:257]


def choose_member(container: str, names: list[str], member: str | None, kind: str) -> str:
    """The named file or sheet, or the only one that could be the edges."""
    if member is not None:
        exact = [name for name in names if name.removeprefix("./") == member.removeprefix("./")]
        found = exact or [name for name in names if name.endswith("/" + member)]
    else:
        found = [name for name in names if not _ASIDE.search(name)]
        found = [name for name in found if _EDGES.search(name.rpartition("/")[2])] or found
    if len(found) != 1:
        shown = found or names
        listed = ", ".join(map(excerpt, shown[:12])) + (", ..." if len(shown) > 12 else "")
        problem = (
            "has several"
            if found
            else "has no"
            if member is None
            else f"has no {excerpt(member)} among its"
        )
        raise InputError(f"{container} {problem} {kind}s to read; choose with --member: {listed}")
    if member is None and len(names) > 1:
        note(f"read the {kind} {excerpt(found[0])}")
    return found[0]


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (*DAMAGE, zipfile.BadZipFile, tarfile.TarError, UnicodeError, RecursionError) as error:
        raise InputError(f"{name} is cut short or damaged: {error}") from error
    except RuntimeError as error:  # A password, or a method that zipfile lacks.
        raise InputError(f"{name} cannot be read ({error}); unpack it yourself") from error


def _require_plausible(name: str, size: int, packed: int) -> None:
    if size > max(MAX_WHOLE_BYTES, _MOST_INFLATION * packed):
        raise InputError(
            f"{name} inflates from {format_bytes(packed)} to {format_bytes(size)}, past the limit "
            f"of {_MOST_INFLATION} times; if you trust it, unpack it yourself"
        )


def zip_member(name: str, opener: Callable[[], IO[bytes]], member: str | None) -> Input:
    with damage_reported(name), opener() as file, zipfile.ZipFile(file) as archive:
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        entry = archive.getinfo(choose_member(name, names, member, "file"))
    _require_plausible(name, entry.file_size, entry.compress_size)

    def content() -> Iterator[bytes]:
        with (
            damage_reported(name),
            opener() as file,
            zipfile.ZipFile(file) as archive,
            archive.open(entry) as inner,
        ):
            yield from iter(partial(inner.read, CHUNK_BYTES), b"")

    return Part(f"{name}:{entry.filename}", content)


class _Reader(io.RawIOBase):
    """Chunks as the file that tarfile wants."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        while not self._rest and (chunk := next(self._chunks, None)) is not None:
            self._rest = memoryview(chunk)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def tar_member(source: Input, member: str | None) -> Input:
    """Listing the files takes a pass of its own, since tar has no index."""
    held = None if source.replayable else source.whole("an archive from a pipe")
    packed = os.path.getsize(source.path) if held is None else len(held)

    def entries() -> Iterator[tuple[tarfile.TarFile, tarfile.TarInfo]]:
        chunks, total = source.chunks() if held is None else iter([held]), 0
        with (
            damage_reported(source.name),
            tarfile.open(None, "r|", _Reader(chunks), 1 << 16) as archive,
        ):
            for count, entry in enumerate(archive):
                total += entry.size
                _require_plausible(source.name, total, packed)
                if count > _MOST_MEMBERS:
                    raise InputError(f"{source.name} is over the limit of {_MOST_MEMBERS:,} files")
                if entry.isfile():
                    yield archive, entry
        for chunk in chunks:  # The compressor's checksum comes last.
            total += len(chunk)
            _require_plausible(source.name, total, packed)

    chosen = choose_member(source.name, [entry.name for _, entry in entries()], member, "file")

    def content() -> Iterator[bytes]:
        for archive, entry in entries():
            if entry.name == chosen and (inner := archive.extractfile(entry)):
                yield from iter(partial(inner.read, CHUNK_BYTES), b"")
                return

    return Part(f"{source.name}:{chosen}", content)
