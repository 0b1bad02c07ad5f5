"""Adjacency lists: a vertex, maybe a colon, then its neighbours."""

import re
from collections.abc import Iterator

import numpy as np

from bisketch.core.errors import InputError
from bisketch.streams.files.lines import Text
from bisketch.streams.formats.matrix import Matrix
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.source import Rows, refuse_options
from bisketch.streams.text.cells import neighbour_rows, read_cells
from bisketch.streams.text.separators import is_comment
from bisketch.streams.text.source import TextSource


class AdjacencyList(TextSource):
    format = "adjlist"
    takes = ("separator", "skip_rows")

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        refuse_options(
            self.name, self.format, options, "ends", "delta_column", "id_column", "time_column"
        )
        lines = [
            line for line in text.sample[:SAMPLE_ROWS] if line.strip() and not is_comment(line)
        ]
        self._has_colons = bool(lines) and all(re.match(r"\s*\S+:(\s|$)", line) for line in lines)
        found = [mark for mark in "\t;," if any(mark in line.strip() for line in lines)]
        if options.separator == " ":
            found = []
        # Some programs put a tab after the vertex, and spaces between its neighbours.
        is_numeric = all(re.fullmatch(r"[\d\s]*", line) for line in lines)
        self._delimiter = text.delimiter or (found[0] if found and not is_numeric else None)
        if self._has_colons and self._delimiter:
            raise text.error(1, "after `vertex:`, put only spaces between the neighbours")
        if any("{" in line for line in lines):
            raise InputError(
                f"{self.name} has attributes among its neighbours; save it as an edge list"
            )

    @staticmethod
    def recognises(text: Text) -> bool:
        return text.input.suffix in (".adjlist", ".adj") and not Matrix.recognises(text)

    def rows(self) -> Iterator[Rows]:
        skipping = bool(self.options.header)
        for cells in read_cells(self.text, self._delimiter, "#%"):
            if skipping and len(cells):
                cells, skipping = cells[np.flatnonzero(cells.line > cells.line[0])], False
            if self._has_colons:
                cells.stops[(cells.place == 0) & (cells.data[cells.stops - 1] == ord(":"))] -= 1
            yield neighbour_rows(self.text, cells, 1)
