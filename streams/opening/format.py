"""A file format as a value, and the file that its two functions are given."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import IO, Any

import attrs

from bisketch.streams.files.lines import Text
from bisketch.streams.files.raw import Input
from bisketch.streams.options import ReadOptions


class File:
    """A file to be read. It is already decompressed, and out of any archive.

    Attributes
    ----------
    name, suffix
        Its name, and its extension in lower case, such as ".csv".
    head
        Its first bytes: a quarter of a megabyte, if it has so many.
    """

    def __init__(self, source: Input, options: ReadOptions) -> None:
        self.input, self.options = source, options
        self.name, self.suffix, self.head = source.name, source.suffix, source.head

    @cached_property
    def text(self) -> Text:
        text = Text(self.input, self.options.encoding, self.options.skip_rows)
        if self.options.separator is not None:
            text.separate_at(self.options.separator)
        return text

    def lines(self) -> Iterator[str]:
        """Its lines as text, without their ends."""
        lines = (x for chunk in self.text.chunks() for x in chunk.decode().split("\n")[:-1])
        return islice(lines, self.text.skipped, None)

    def open(self) -> IO[bytes]:
        """Its bytes, as a file in which one can seek."""
        return self.input.seekable("this format")()


@attrs.frozen
class Format:
    """A file format, for `register`. Yours is tried before the built-in ones.

    Parameters
    ----------
    name
        Its name, as the option `format` takes it.
    recognises
        `recognises(file)` says whether a file is of this format, from its `name`, `suffix` or
        `head`.
    read
        `read(file)` gives or yields its edges, as rows, records or frames, from `file.lines()` or
        `file.open()`. It is called again for each pass.

    Examples
    --------
    >>> def read(file):
    ...     return (line.split(" likes ") for line in file.lines())
    >>> Format("likes", lambda file: file.suffix == ".likes", read).name
    'likes'
    """

    name: str
    recognises: Callable[[File], bool]
    read: Callable[[File], Any]
