"""Edge lists: `u v [anything]`, or `+ u v` and `- u v`."""

import re
from collections.abc import Iterator

import numpy as np

from ..errors import warn
from ..source import ReadOptions, Rows
from ..times import looks_like_time
from .base import TextSource
from .fields import Fields
from .layout import Layout, find_delimiter, find_layout
from .text import Text

_TIME_NAME = re.compile(r"time|date|^ts$|^t$|^when$|_at$", re.IGNORECASE)


class EdgeList(TextSource):
    format = "edgelist"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self.layout = self._find_layout()
        self.choose_columns(self.layout.names, self.layout.endpoints)
        if options.timed and self.time_column is None:
            self.time_column = self._guess_time_column()

    @staticmethod
    def recognises(text: Text) -> bool:
        return True

    def _find_layout(self) -> Layout:
        # Where tabs separate the columns, a label may hold spaces.
        tabs = find_delimiter(self.text.sample) == "\t"
        aligned = any("\t\t" in line.strip() for line in self.text.sample[:2000])
        delimiter = "\t" if tabs and not aligned else None
        return find_layout(self.text, delimiter, self.options.header, loose=True)

    def _guess_time_column(self) -> int | None:
        names, rows = self.layout.names, self.layout.sample[:100]
        free = [c for c in range(min(map(len, rows), default=0)) if c not in self.layout.endpoints]
        named = [c for c in free if c < len(names) and _TIME_NAME.search(names[c])]
        found = named or [c for c in free if all(looks_like_time(row[c]) for row in rows)]
        return found[0] if len(found) == 1 else None

    def rows(self) -> Iterator[Rows]:
        u, v = self.layout.endpoints
        third = min({0, 1, 2} - {u, v})
        only_signs, negatives = self.delta_column is None, False
        for fields in self.records(self.layout.dialect, max(u, v, third) + 1):
            fields = self._data_only(fields)
            if only_signs and len(fields):
                values, bad = fields.try_integers(third)
                only_signs = bad < 0 and bool((np.abs(values) == 1).all())
                negatives |= bool((values < 0).any())
            signs = fields.sign if fields.sign.min(initial=1) < 0 else None
            yield self.make_rows(fields, fields.labels(u), fields.labels(v), signs)
        if only_signs and negatives:
            warn(
                f"{self.name}: column {third + 1} holds only +1 and -1, and every row is read as "
                f"an insertion. If -1 deletes an edge, pass --delta-column {third + 1}"
            )

    def _data_only(self, fields: Fields) -> Fields:
        """Drop the header where joined files repeat it."""
        if not self.layout.names:
            return fields
        repeated = np.ones(len(fields), bool)
        for column in self.layout.endpoints:
            name = self.layout.names[column].encode() if column < len(self.layout.names) else b""
            repeated &= fields.lengths(column) == len(name)
            for offset, byte in enumerate(name):
                rows = np.flatnonzero(repeated)
                repeated[rows] = fields.data[fields.starts[column, rows] + offset] == byte
        return fields.select(~repeated)
