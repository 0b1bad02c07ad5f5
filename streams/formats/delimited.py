"""CSV: fields between commas, semicolons, tabs or bars, with quotes and maybe a header."""

import re

import attrs
import numpy as np

from bisketch.streams.columns.choosing import shared_choices
from bisketch.streams.columns.names import named_ends
from bisketch.streams.files.lines import Text
from bisketch.streams.formats.edgelist import EdgeList
from bisketch.streams.options import ReadOptions
from bisketch.streams.text.fields import Fields
from bisketch.streams.text.layout import Layout, find_layout
from bisketch.streams.text.separators import cut, find_delimiter, is_comment

_CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
#: The columns have been chosen, so these rows need only show whether the labels are numbers.
_ROWS_UNDER_KNOWN_HEADER = 100


def known_layout(text: Text, options: ReadOptions) -> Layout | None:
    """The layout of an earlier CSV of the same source that has the same header, if there is one."""
    shared = shared_choices(options)
    if shared is None or not text.sample or text.delimiter is not None:
        return None
    return shared.layouts.get(text.sample[0])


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
        lines = self.text.sample
        known = known_layout(self.text, self.options)
        if known is not None:
            rows = [cut(x, known.dialect.delimiter) for x in lines[1:_ROWS_UNDER_KNOWN_HEADER]]
            return attrs.evolve(known, sample=[x for x in rows if any(x) and not is_comment(x[0])])
        delimiter = self.text.delimiter or find_delimiter(lines) or ","
        layout = find_layout(self.text, delimiter, self.options, loose=False)
        shared = shared_choices(self.options)
        opens_with_header = layout.dialect.skip_lines == 1 and named_ends(layout.names)
        is_plain_csv = type(self) is Delimited and self.text.delimiter is None
        if shared is not None and is_plain_csv and opens_with_header and layout.sample:
            shared.layouts[lines[0]] = layout
        return layout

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
