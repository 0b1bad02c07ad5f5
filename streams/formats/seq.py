"""DynGraphLab sequences: `# n updates`, then `op u v`, where 1 inserts and 0 deletes."""

import re
from collections.abc import Iterator
from itertools import islice

from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.fields import Dialect
from bisketch.streams.text.source import TextSource, content_lines
from bisketch.streams.vertices.labels import Labels


class UpdateSequence(TextSource):
    format = "seq"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        self._header_line, words = next(content_lines(text, "%"), (1, []))
        counts = " ".join(words)[1:].split() if words and words[0][0] == "#" else ["", *words]
        vertices, self._stated = self.header_numbers(self._header_line, counts, "# n updates", 2)[
            :2
        ]
        self.declare(self._header_line, vertices, first=0)
        self.fix_columns((0, 1, 2))

    @staticmethod
    def recognises(text: Text) -> bool:
        lines = [words for _, words in islice(content_lines(text, "%"), 500)]
        if not lines or not re.fullmatch(r"# ?\d+ \d+", " ".join(lines[0])):
            return False
        updates = [words for words in lines[1:] if words[0][0] != "#"]
        shaped = all(len(words) == 3 and words[0] in ("0", "1") for words in updates)
        return shaped or ".seq" in text.name.lower()

    def rows(self) -> Iterator[Rows]:
        found = 0
        for fields in self.records(Dialect(skip_lines=self._header_line), 3):
            operations = fields.integers(0, "1 or 0")
            if (unknown := (operations != 0) & (operations != 1)).any():
                raise fields.error(int(unknown.argmax()), "an update starts with 1 or 0 (delete)")
            found += len(fields)
            u, v = (Labels(fields.integers(column, "a vertex number")) for column in (1, 2))
            yield self.make_rows(fields, u, v, 2 * operations - 1)
        self.check_count(self._stated, found, "updates")
