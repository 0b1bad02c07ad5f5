"""CSV: fields between commas, semicolons, tabs or bars, with quotes and maybe a header."""

import re

import numpy as np

from bisketch.streams.files.lines import Text
from bisketch.streams.formats.edgelist import EdgeList
from bisketch.streams.text.fields import Fields
from bisketch.streams.text.layout import Layout, find_layout
from bisketch.streams.text.separators import find_delimiter

_CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


class Delimited(EdgeList):
    format = "csv"

    @staticmethod
    def recognises(text: Text) -> bool:
        delimiter = text.delimiter or find_delimiter(text.sample)
        if delimiter != "\t":
            return delimiter is not None
        # Tabs alone do not make a CSV: SNAP's edge lists have them, under "# " comments.
        lines = [line for line in text.sample[:2000] if line.strip()]
        first = next((line for line in lines if not line.startswith(("# ", "%"))), "")
        if first.startswith(("+", "-")) or "\t\t" in first.strip():
            return False
        return not all(word.isdecimal() for word in first.split("\t")[:2])

    def _find_layout(self) -> Layout:
        delimiter = self.text.delimiter or find_delimiter(self.text.sample) or ","
        return find_layout(self.text, delimiter, self.options, loose=False)

    def _keep_data_rows(self, fields: Fields, chunk: bytes) -> Fields:
        """Also drop comments, but not a row about a hashtag or with a spreadsheet's #N/A."""
        if b"#" not in chunk and b"%" not in chunk:
            return super()._keep_data_rows(fields, chunk)
        openings = fields.data.take(fields.starts[0])
        marked = np.flatnonzero((openings == ord("#")) | (openings == ord("%")))
        if self.numeric:
            is_comment = [
                not _CELL_ERROR.fullmatch(fields.field(0, row)) for row in marked.tolist()
            ]
            comments = marked[np.array(is_comment, bool)]
        else:
            spaced = fields.data[fields.starts[0, marked] + 1] == ord(" ")
            comments = marked[spaced | (fields.stops[1, marked] == fields.starts[1, marked])]
        return super()._keep_data_rows(fields.without(comments), chunk)
