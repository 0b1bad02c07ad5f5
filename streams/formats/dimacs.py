"""DIMACS: `c` comments, `p edge n m` with `e u v`, or `p sp n m` with `a u v w`.

PACE's .gr files have the same problem line, then `u v`.
"""

from collections.abc import Iterator

import numpy as np

from bisketch.core.errors import excerpt
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.fields import Dialect, Fields
from bisketch.streams.text.source import TextSource, content_lines
from bisketch.streams.vertices.labels import Labels

#: Lines about vertices or parameters, which say nothing of edges.
_OTHER_LINES = list(b"nvdx")


class Dimacs(TextSource):
    format = "dimacs"
    #: Whether its edges are written `u v`, and not `e u v`.
    _is_bare = False

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self._problem_line, words = next(content_lines(text, "c#%"), (1, []))
        counts = words[2:] if words[:1] == ["p"] else ["", *words]
        sizes = self.header_numbers(self._problem_line, counts, "p edge n m", 2)
        vertices, self._stated = sizes[:2]
        if words[1] == "ocr" and len(sizes) > 2:  # Two sides, numbered on from 1.
            vertices, self._stated = sizes[0] + sizes[1], sizes[2]
        body = (line for number, line in content_lines(text, "c#%") if number > self._problem_line)
        self._is_bare = next(body, ["e"])[0].isdecimal()
        self.declare(self._problem_line, vertices)
        self.fix_columns((0, 1) if self._is_bare else (0, 1, 2))

    @staticmethod
    def recognises(text: Text) -> bool:
        _, words = next(content_lines(text, "c#%"), (1, []))
        is_shaped = len(words) == 4 or (len(words) == 5 and words[1] == "ocr")
        return is_shaped and words[0] == "p" and words[1].isalpha() and words[2].isdecimal()

    def rows(self) -> Iterator[Rows]:
        found = 0
        for fields in self.records(Dialect(comments="c#%", skip_lines=self._problem_line), 3):
            fields = fields if self._is_bare else _edge_lines(fields)
            found += len(fields)
            u, v = (
                Labels(fields.integers(column, "a vertex number"))
                for column in ((0, 1) if self._is_bare else (1, 2))
            )
            yield self.make_rows(fields, u, v)
        if self._stated != 2 * found and found != 2 * self._stated:
            self.check_count(self._stated, found, "edges")


def _edge_lines(fields: Fields) -> Fields:
    kinds = np.where(fields.lengths(0) == 1, fields.data[fields.starts[0]], 0)
    is_edge = np.isin(kinds, list(b"ea"))
    if not (known := is_edge | np.isin(kinds, _OTHER_LINES)).all():
        row = int(known.argmin())
        raise fields.error(row, f"expected `e u v`, not {excerpt(fields.field(0, row))}")
    return fields.select(is_edge)
