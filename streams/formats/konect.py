"""KONECT: `% sym|asym|bip WEIGHTS`, maybe `% lines n1 n2`, then `u v [weight [time]]`."""

from collections.abc import Iterator

from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.fields import Dialect
from bisketch.streams.text.source import TextSource, content_lines, on_side
from bisketch.streams.vertices.labels import LEFT, RIGHT


def _header(text: Text) -> list[tuple[int, list[str]]]:
    lines = ((number, line.strip()) for number, line in enumerate(text.sample[:20], 1))
    remarks = [(n, line.lstrip("%").lower().split()) for n, line in lines if line.startswith("%")]
    return [(number, words) for number, words in remarks if words]


class Konect(TextSource):
    format = "konect"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        header = _header(text)
        kind = header[0][1] if header else []
        self._bipartite = kind[:1] == ["bip"]
        self._stated = None
        if len(header) > 1 and len(header[1][1]) == 3 and "".join(header[1][1]).isdecimal():
            line = header[1][0]
            self._stated, left, right = self.header_numbers(line, header[1][1], "% lines n1 n2", 3)
            if self._bipartite:
                self.declare(line, left, right=right)
            else:
                self.declare(line, max(left, right))
        self.delta_column = 2 if "dynamic" in kind else None
        self.time_column = 3 if len(next(content_lines(text, "%"), (0, []))[1]) > 3 else None
        self.fix_columns((0, 1))

    @staticmethod
    def recognises(text: Text) -> bool:
        header = _header(text)
        return bool(header) and header[0][1][0] in ("sym", "asym", "bip")

    def rows(self) -> Iterator[Rows]:
        found = 0
        for fields in self.records(Dialect(), 2):
            u, v = (
                on_side(
                    fields.integers(column, "a vertex number"), side if self._bipartite else None
                )
                for column, side in enumerate((LEFT, RIGHT))
            )
            found += len(fields)
            yield self.make_rows(fields, u, v)
        self.check_count(self._stated, found, "lines")
