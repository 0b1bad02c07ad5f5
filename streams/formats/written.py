"""The lists of edges that bisketch itself writes, in which awkward labels are escaped."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np

from bisketch.core.output.csv_cells import from_cell
from bisketch.streams.files.lines import Text
from bisketch.streams.formats.delimited import Delimited
from bisketch.streams.options import SAMPLE_ROWS
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.fields import Dialect, Fields
from bisketch.streams.text.layout import Layout
from bisketch.streams.text.separators import cut
from bisketch.streams.vertices.labels import Labels

_COST_LINE = re.compile(r"# [\d,]+ \S+ quer(y|ies) in [\d,]+ rounds?\b.*")
_HEADERS = ("source,target", "source,target,certainty")


def _summary_lines(text: Text) -> int:
    """How many lines of a command's summary stand above its rows."""
    remarks = list(takewhile(lambda line: line.startswith("# "), text.sample))
    return len(remarks) if any(map(_COST_LINE.fullmatch, remarks)) else 0


class Written(Delimited):
    """CSV under the header source,target, or rows with tabs under a summary. Nothing is guessed."""

    @staticmethod
    def recognises(text: Text) -> bool:
        return (bool(text.sample) and text.sample[0] in _HEADERS) or bool(_summary_lines(text))

    def _find_layout(self) -> Layout:
        skip = _summary_lines(self.text)
        dialect = Dialect("\t", "#", False, skip) if skip else Dialect(",", "", False, 1)
        self.format = "edgelist" if skip else "csv"
        # Other programs write the header source,target too.
        self.is_result = bool(skip) or self.text.sample[0] != _HEADERS[0]
        lines = self.text.sample[dialect.skip_lines :][:SAMPLE_ROWS]
        rows = [cut(line, dialect.delimiter) for line in lines if line and line[0] != "#"]
        return Layout(
            dialect, ["source", "target"] if skip else self.text.sample[0].split(","), rows
        )

    def pin_options(self) -> dict[str, Any]:
        # To name a format would turn off the escapes that the summary announces.
        return {} if self.format == "edgelist" else super().pin_options()

    def _keep_data_rows(self, fields: Fields, chunk: bytes) -> Fields:
        return fields if self.format == "edgelist" else super()._keep_data_rows(fields, chunk)

    def rows(self) -> Iterator[Rows]:
        return (x._replace(u=_unescaped(x.u), v=_unescaped(x.v)) for x in super().rows())


def _unescaped(labels: Labels) -> Labels:
    if labels.locate is None:
        return labels
    rows = np.arange(len(labels))
    text, starts, _ = labels.locate(rows)
    if ord("'") not in text[starts]:
        return labels
    return Labels.from_texts(list(map(from_cell, labels.originals(rows))))
