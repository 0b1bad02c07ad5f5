"""Rows of any length, a chunk at a time: adjacency lists, SIF and matrices."""

from collections.abc import Iterator

import attrs
import numpy as np

from bisketch.core.jit import Array, padded
from bisketch.streams.files.lines import Text
from bisketch.streams.rows.source import Rows
from bisketch.streams.text import tokenizer
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.packed_texts import gathered

_MAX_LINE_BYTES = 1 << 26


@attrs.frozen(eq=False)
class TextCells:
    data: Array
    starts: Array
    stops: Array
    #: Each cell's line in the file, and its place in that line from 0.
    line: Array
    place: Array

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, rows: Array) -> "TextCells":
        return TextCells(
            self.data, self.starts[rows], self.stops[rows], self.line[rows], self.place[rows]
        )

    def labels(self) -> Labels:
        return Labels.from_bytes(self.data, self.starts, self.stops)

    def texts(self) -> list[str]:
        return gathered(self.data, self.starts, self.stops).tobytes().decode().split("\0")[:-1]


def read_cells(text: Text, delimiter: str | None, comments: str) -> Iterator[TextCells]:
    flags, first = np.zeros(256, bool), 1
    flags[list(comments.encode())] = True
    for chunk in text.chunks(_MAX_LINE_BYTES):
        data = padded(chunk)
        cut = ord(delimiter) if delimiter else tokenizer.BLANKS
        (starts, stops, line, place), lines = tokenizer.split_cells(data, cut, flags)
        yield TextCells(data, starts, stops, line + np.int64(first), place)
        first += lines


def neighbour_rows(text: Text, cells: TextCells, first_neighbour: int) -> Rows:
    """Edges from the first cell of each line to those from the place `first_neighbour` on."""
    cells = cells[np.flatnonzero(cells.stops > cells.starts)]
    opens = np.diff(cells.line, prepend=0) > 0
    if (headless := opens & (cells.place > 0)).any():
        raise text.error(int(cells.line[headless.argmax()]), "the row's first vertex is missing")
    heads, listed = np.flatnonzero(opens), np.flatnonzero(cells.place >= first_neighbour)
    owners = heads[np.cumsum(opens)[listed] - 1]
    ends = cells[owners].labels(), cells[listed].labels()
    return Rows(*ends, line=cells.line[listed], lone=cells[heads].labels())
