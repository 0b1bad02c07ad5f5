"""Text in any encoding and with any line ends, as whole lines of UTF-8 ending in LF."""

import codecs
import os
from collections.abc import Iterable, Iterator

from bisketch.core.errors import InputError, warn
from bisketch.streams.files.raw import Input
from bisketch.streams.options import SAMPLE_ROWS

MAX_LINE_BYTES = 1 << 24
_SAMPLE_BYTES = 1 << 18
_STAND_IN = "\x01"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("bisketch-1252", _as_windows_1252)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from the zeros beside ASCII characters."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:4096]
    if 8 * start.count(0) > len(start) and b"\0\0\0" not in start:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


class Text:
    #: Set where the separator is known, and need not be detected.
    delimiter: str | None = None
    #: A separator of several characters, which `chunks` replaces by the `delimiter`.
    _long_separator = b""
    #: Whether the last line lacks its end. It is known once that line has been read.
    is_torn = False
    #: The lines at the top that are passed over. `sample` leaves them out, and in `chunks` they are
    #: empty, so that the others keep their numbers.
    skipped = 0

    def __init__(self, source: Input, encoding: str | None, skipped: int | None = None) -> None:
        self.input, self.name = source, source.name
        self.skipped = skipped or 0
        self._encoding = encoding or wide_encoding(source.head)
        try:
            b"".decode(self._encoding or "utf-8") or "a".encode(self._encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
        self._take_sample()
        # A live pipe may be slow, so it need only show a header and a row.
        wanted = SAMPLE_ROWS if source.replayable else 2
        while self.skipped and len(self.sample) < wanted and not self.complete:
            source.extend_head()
            self._take_sample()

    @property
    def is_utf8(self) -> bool:
        return codecs.lookup(self._encoding or "utf-8").name == "utf-8"

    def _take_sample(self) -> None:
        #: Whether `sample` holds every line.
        self.complete = self.input.complete
        head = self.input.head if self.skipped else self.input.head[:_SAMPLE_BYTES]
        *lines, rest = b"".join(self._normalised([head], self.complete)).decode().split("\n")
        if rest and (self.complete or not lines):
            lines.append(rest)
        self.sample = lines[self.skipped :]

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def place(self, line: int) -> str:
        """A line's place for a message. A later part does not know its lines' numbers."""
        return "" if self.input.span and self.input.span[0] else f"line {line}"

    def whole(self, kind: str, growth: int) -> str:
        return self.input.whole(kind, growth, self._content()).decode()

    def lines_to_skip(self, opening: int) -> int:
        """The lines up to the end of the sample's `opening`, unless a later part is read."""
        return 0 if self.input.span and self.input.span[0] else self.skipped + opening

    @property
    def long_separator(self) -> str:
        return self._long_separator.decode()

    def separate_at(self, separator: str) -> None:
        """Take this for the text between cells. A space stands for any run of blanks."""
        if len(separator.encode()) == 1:
            self.delimiter = None if separator == " " else separator
            return
        self._long_separator, self.delimiter = separator.encode(), _STAND_IN
        self.sample = [line.replace(separator, _STAND_IN) for line in self.sample]

    def chunks(self, max_line: int = MAX_LINE_BYTES) -> Iterator[bytes]:
        if not self._long_separator:
            return self._whole_lines(max_line)
        return (
            x.replace(self._long_separator, _STAND_IN.encode()) for x in self._whole_lines(max_line)
        )

    def _whole_lines(self, max_line: int) -> Iterator[bytes]:
        pending: list[bytes] = []
        for chunk in self._content():
            end = chunk.rfind(b"\n") + 1
            if sum(map(len, pending)) + (chunk.find(b"\n") if end else len(chunk)) > max_line:
                raise InputError(
                    f"{self.name} has a line longer than the limit of {max_line >> 20} MiB; "
                    "check that it is text with one edge a line, or name its --format"
                )
            if end:
                yield b"".join([*pending, memoryview(chunk)[:end]])
                pending = []
            pending.append(chunk[end:])
        if any(pending):
            self.is_torn = True
            yield b"".join([*pending, b"\n"])

    def _content(self) -> Iterator[bytes]:
        """All the text, with the lines that are passed over left empty."""
        left = self.lines_to_skip(0)
        for chunk in self._normalised(self.input.chunks(), True):
            if left:
                *passed, rest = chunk.split(b"\n", left)
                left -= len(passed)
                chunk = b"\n" * len(passed) + (b"" if left else rest)
            yield chunk

    def _normalised(self, chunks: Iterable[bytes], final: bool) -> Iterator[bytes]:
        held = b""
        for chunk in self._utf8(chunks, final):
            if b"\0" in chunk:
                raise InputError(
                    f"{self.name} holds binary data; if it is a graph, name its --format "
                    "or its --encoding"
                )
            if held or b"\r" in chunk:
                # A CR at the end may be half of a CRLF.
                chunk = held + chunk
                cut = max(len(chunk.rstrip(b"\r")), len(chunk) - 2)
                chunk, held = chunk[:cut].replace(b"\r\r\n", b"\n"), chunk[cut:]
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield chunk
        yield b"\n" * len(held)

    def _utf8(self, chunks: Iterable[bytes], final: bool) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")()
        for chunk in chunks:
            plain = not self._encoding and chunk.isascii() and not decoder.getstate()[0]
            yield chunk if plain else self._decode(decoder, chunk, False)
        yield self._decode(decoder, b"", final)

    def _decode(self, decoder: codecs.IncrementalDecoder, chunk: bytes, final: bool) -> bytes:
        try:
            text = decoder.decode(chunk, final)
        except UnicodeError as error:
            if self._encoding:
                raise InputError(
                    f"{self.name} is not valid {self._encoding} text ({error}); name its --encoding"
                ) from None
            if b"\0" not in chunk:
                warn(
                    f"{self.name} is not UTF-8, so it is read as Windows-1252. The graph is "
                    "unaffected; if labels look wrong, name the code page with --encoding"
                )
            decoder.errors = "bisketch-1252"
            text = decoder.decode(chunk, final)
        # Joined files carry a byte-order mark at each joint.
        return text.replace("\ufeff", "").encode()


def read_lines(path: str | os.PathLike[str]) -> Iterator[str]:
    for chunk in Text(Input(path, None), None).chunks():
        yield from (line.strip(" \t") for line in chunk.decode().split("\n")[:-1])
