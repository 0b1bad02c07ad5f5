"""The lists of edges that bisketch itself writes, in which awkward labels are escaped."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from bisketch.core.cells import from_cell

from ..files.lines import Text
from ..options import SAMPLE_ROWS
from ..rows.source import Rows
from ..text.fields import Dialect, Fields
from ..text.layout import Layout
from ..text.separators import cut
from ..vertices.labels import Labels
from .delimited import Delimited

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
        lines = self.text.sample[dialect.skip_lines :][:SAMPLE_ROWS]
        rows = [cut(line, dialect.delimiter) for line in lines if line and line[0] != "#"]
        return Layout(
            dialect, ["source", "target"] if skip else self.text.sample[0].split(","), rows
        )

    def _data_only(self, fields: Fields, chunk: bytes) -> Fields:
        return fields if self.format == "edgelist" else super()._data_only(fields, chunk)

    def rows(self) -> Iterator[Rows]:
        return (x._replace(u=_unescaped(x.u), v=_unescaped(x.v)) for x in super().rows())


def _unescaped(labels: Labels) -> Labels:
    if labels.slices is None or ord("'") not in labels.slices[0][labels.slices[1]]:
        return labels
    return Labels.from_texts(list(map(from_cell, labels.originals(np.arange(len(labels))))))
