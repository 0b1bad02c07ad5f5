"""The bytes of a file, a pipe or a part of an archive, decompressed as they are read."""

import io
import os
import re
import select
import stat
import sys
import tarfile
import time
import zipfile
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, nullcontext
from functools import partial
from itertools import chain
from typing import IO, Any

from bisketch.core.errors import InputError
from bisketch.core.memory import require_room
from bisketch.streams.files.compression import (
    CHUNK_BYTES,
    DAMAGE,
    MAGIC_BYTES,
    codec_of,
    inflate,
    may_be_compressed,
)

#: For formats that are parsed in one piece.
MAX_WHOLE_BYTES = 100_000_000
_HEAD_BYTES = 1 << 18
#: How long a live pipe may gather its first lines, and each later chunk, in seconds.
_FIRST_PATIENCE, _PATIENCE = 0.2, 0.05


def uncompressed_name(name: str) -> str:
    """A file's name without the extension of a compressor."""
    return re.sub(r"\.(gz|bz2|xz|zst)$", "", name)


class Input:
    """A path, or "-" for standard input, whose start can be inspected before it is read.

    With `suffices`, a pipe is live: its chunks are whatever has arrived, and its head ends as
    soon as that function accepts it. With `stop`, a file is taken to end after so many bytes.
    """

    # These defaults stand on the class, so that an old pickle that lacks them gets them too.
    #: Whether the content is the very bytes of a regular file.
    is_plain_file = False
    #: When set, `chunks` gives only the lines that start in this range of bytes.
    span: tuple[int, int] | None = None
    _stop: int | None = None
    _suffices: Callable[[bytes], bool] | None = None

    def __init__(
        self,
        path: str | os.PathLike[str],
        progress: Callable[[int, int | None], None] | None,
        suffices: Callable[[bytes], bool] | None = None,
        stop: int | None = None,
    ) -> None:
        self.path = os.fspath(path)
        self._stop = stop
        self.name = "standard input" if self.path == "-" else self.path
        self._progress, self._suffices = progress, suffices
        self.replayable = False
        #: The length of the content, when it is known without reading it all.
        self.length: int | None = None
        self._read_head(self._read())

    def extend_head(self) -> None:
        """Make the head longer, or find that it is `complete`."""
        self._read_head(self.chunks(), len(self.head) + 1)

    def _read_head(self, chunks: Iterator[bytes], least: int = 0) -> None:
        self.head = b""
        ended = False
        while len(self.head) < max(_HEAD_BYTES, 2 * least) and not ended:
            chunk = next(chunks, None)
            self.head += chunk or b""
            ended = chunk is None
            may_stop = not ended and not self.replayable and len(self.head) >= least
            if may_stop and self._suffices and self._suffices(self.head):
                break
        #: Whether `head` is the whole content.
        self.complete = ended
        if self.complete:
            self.length = len(self.head)
        self._unread = None if self.replayable else chain([self.head], chunks)

    @property
    def suffix(self) -> str:
        """The extension in lower case, without that of a compressor."""
        return os.path.splitext(uncompressed_name(self.name.lower()))[1]

    def chunks(self) -> Iterator[bytes]:
        if self.span:
            return self._lines_from(*self.span)
        if self.replayable:
            return self._read()
        if self._unread is None:
            raise InputError(f"{self.name} is a pipe, and can be read only once")
        unread, self._unread = self._unread, None
        return unread

    def whole(self, kind: str, growth: int = 1, chunks: Iterable[bytes] | None = None) -> bytes:
        """All the content, or of these `chunks` of it. Parsing will take `growth` times as much."""
        pieces, size = [], 0
        for chunk in self.chunks() if chunks is None else chunks:
            pieces.append(chunk)
            size += len(chunk)
            self.require_small(max(size, self.length or 0), kind)
        require_room(growth * size, f"reading {self.name} as {kind}", "Export its edges as CSV")
        return b"".join(pieces)

    def require_small(self, size: int, kind: str) -> None:
        if size > MAX_WHOLE_BYTES:
            raise InputError(
                f"{self.name} is over the limit of {MAX_WHOLE_BYTES // 10**6} MB for {kind}, "
                "which is read whole; export its edges as CSV or Parquet, in a file of their own"
            )

    def seekable(self, kind: str) -> Callable[[], IO[bytes]]:
        """A way to open the content for random access, as often as needed."""
        if self.is_plain_file:
            return lambda: open(self.path, "rb")
        return partial(io.BytesIO, self.whole(f"{kind} from a pipe or an archive"))

    def _lines_from(self, start: int, stop: int) -> Iterator[bytes]:
        with open(self.path, "rb") as file:
            if start:
                file.seek(start - 1)
                file.readline()
            while (left := stop - file.tell()) > 0 and (chunk := file.read(min(left, CHUNK_BYTES))):
                is_cut = len(chunk) == left and not chunk.endswith(b"\n")
                yield chunk + file.readline() if is_cut else chunk

    def _read(self) -> Iterator[bytes]:
        try:
            with closing(self._stored()) as stored:
                start = b""
                while len(start) < MAGIC_BYTES and may_be_compressed(start):
                    if (chunk := next(stored, None)) is None:
                        break
                    start += chunk
                if codec := codec_of(start):
                    self.length, self.is_plain_file = None, False
                    yield from inflate(chain([start], stored), codec)
                else:
                    yield from chain([start], stored)
        except (*DAMAGE, zipfile.BadZipFile, tarfile.TarError, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"cannot read {self.name}: {error.strerror}") from error
            raise InputError(f"{self.name} is cut short or damaged: {error}") from error

    def _stored(self) -> Generator[bytes, None, None]:
        with nullcontext(sys.stdin.buffer) if self.path == "-" else open(self.path, "rb") as file:
            size = None
            # /dev/stdin may share its position with the original, even for a regular file.
            is_named = self.path != "-" and not self.path.startswith("/dev/std")
            if is_named and stat.S_ISREG((status := os.fstat(file.fileno())).st_mode):
                self.replayable = self.is_plain_file = True
                self.length = size = status.st_size if self._stop is None else self._stop
            done, is_live = 0, self._suffices is not None and not self.replayable
            while chunk := _arrived(file, not done) if is_live else file.read(CHUNK_BYTES):
                if self._stop is not None:
                    chunk = chunk[: max(self._stop - done, 0)]
                done += len(chunk)
                if self._progress:
                    self._progress(done, size)
                yield chunk


class Part(Input):
    """Content that comes out of another input: a file in an archive, or a sheet."""

    def __init__(self, name: str, content: Callable[[], Iterable[bytes]]) -> None:
        self.path = self.name = name
        self._content, self._suffices = content, None
        self.replayable, self.is_plain_file = True, False
        self.length = self.span = None
        self._read_head(self._read())

    def _stored(self) -> Generator[bytes, None, None]:
        yield from self._content()


def _arrived(file: Any, is_first: bool) -> bytes:
    """Wait for some bytes, then take those that follow within a moment."""
    pieces = [file.read1(CHUNK_BYTES)]
    size, deadline = len(pieces[0]), time.monotonic() + (_FIRST_PATIENCE if is_first else _PATIENCE)
    while pieces[-1] and size < CHUNK_BYTES and (left := deadline - time.monotonic()) > 0:
        try:
            if not select.select([file], [], [], left)[0]:
                break
        except (OSError, ValueError):  # Windows cannot wait on a pipe.
            break
        pieces.append(file.read1(CHUNK_BYTES - size))
        size += len(pieces[-1])
    return b"".join(pieces)
