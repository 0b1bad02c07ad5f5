"""Cytoscape's SIF: `source relation target ...`, or a vertex alone."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.columns.names import named_ends
from bisketch.streams.files.lines import Text
from bisketch.streams.options import SAMPLE_ROWS, ReadOptions
from bisketch.streams.rows.source import Rows, refuse_options
from bisketch.streams.text.cells import neighbour_rows, read_cells
from bisketch.streams.text.source import TextSource


class Sif(TextSource):
    format = "sif"
    takes = ("skip_rows",)

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        refuse_options(
            self.name, self.format, options, "ends", "delta_column", "id_column", "time_column"
        )
        # Cytoscape's rule: with any tab in the file, names may hold spaces.
        self._delimiter = "\t" if any("\t" in line for line in text.sample) else None

    @staticmethod
    def recognises(text: Text) -> bool:
        rows = [
            row
            for line in text.sample[:SAMPLE_ROWS]
            if (row := line.split("\t" if "\t" in line else None))
        ]
        if text.input.suffix == ".sif":  # Some are tables with a header, or have no relation.
            return not (rows and (named_ends(rows[0]) or all(len(row) == 2 for row in rows)))
        relations = {row[1] for row in rows if len(row) > 2}
        return bool(relations) and relations <= {"pp", "pd"} and all(len(row) != 2 for row in rows)

    def rows(self) -> Iterator[Rows]:
        for cells in read_cells(self.text, self._delimiter, "#"):
            rows = neighbour_rows(self.text, cells, 2)
            related = cells.line[(cells.place == 1) & (cells.stops > cells.starts)]
            if len(short := np.setdiff1d(related, cast(Array, rows.line))):
                raise self.text.error(int(short[0]), "expected `source relation target`")
            yield rows
