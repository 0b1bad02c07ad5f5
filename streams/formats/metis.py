"""METIS: `n m [fmt [ncon]]`, then line i lists the neighbours of vertex i."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array, padded
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Rows
from bisketch.streams.text import tokenizer
from bisketch.streams.text.source import TextSource, content_lines
from bisketch.streams.vertices.labels import Labels

#: One line holds all of a hub's neighbours.
_MAX_LINE_BYTES = 1 << 28
_SAMPLE_LINES = 3000
_SUFFIX = re.compile(r"\.(graph|metis|mgraph|chaco)(\.\w{2,3})?$", re.IGNORECASE)


def _line_shape(header: list[int]) -> tuple[int, int]:
    """How many numbers precede a line's neighbours, and how many each neighbour takes."""
    sizes, vertex_weights, edge_weights = map(int, f"{header[2] if header[2:] else 0:03}"[-3:])
    constraints = header[3] if header[3:] else 1
    return sizes + vertex_weights * max(constraints, 1), 1 + edge_weights


class Metis(TextSource):
    format = "metis"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        if any(
            x is not None for x in (options.delta_column, options.id_column, options.time_column)
        ):
            raise InputError(f"{self.name}: a METIS file has no columns to choose")
        self._header_line, words = next(content_lines(text, "%"), (1, []))
        header = self.header_numbers(self._header_line, words, "n m [fmt [ncon]]", 2)
        if header[2:] and (header[2] > 111 or set(str(header[2])) - {"0", "1"}):
            raise text.error(self._header_line, "fmt has up to three digits, each 0 or 1")
        self._vertices, self._stated = header[:2]
        self._leading, self._stride = _line_shape(header)
        self.declare(self._header_line, self._vertices)

    @staticmethod
    def recognises(text: Text) -> bool:
        """No banner marks METIS, but its lines must mirror one another."""
        first, words = next(content_lines(text, "%"), (0, []))
        if not (2 <= len(words) <= 4 and re.fullmatch(r"[0-9]{1,60}", "".join(words))):
            return False
        body = (line for line in text.sample[first:] if not line.lstrip().startswith("%"))
        lines = [line.split() for line in islice(body, _SAMPLE_LINES)]
        complete = text.complete and len(lines) < _SAMPLE_LINES
        header = [int(word) for word in words]
        if header[2:] and not re.fullmatch(r"[01]{1,3}", str(header[2])):
            return False
        leading, stride = _line_shape(header)
        if any(lines[header[0] :]) or any(len(w) > 20 for line in lines for w in line):
            return False
        lists = [line[leading::stride] for line in lines]
        if not all(word.isdecimal() for line in lists for word in line):
            return False
        arcs = {(i, int(word)) for i, line in enumerate(lists, 1) for word in line}
        if not all(1 <= v <= header[0] for _, v in arcs):
            return False
        mirrored = [(v, u) in arcs for u, v in arcs if u != v and (complete or v <= len(lines))]
        ragged = len({len(line) for line in lines if line}) > 1
        if _SUFFIX.search(text.name) and (ragged or all(mirrored)):
            return True
        if complete:
            return bool(mirrored) and all(mirrored) and (ragged or len(arcs) == 2 * header[1])
        return all(mirrored) and (ragged or len(mirrored) > 10)

    def rows(self) -> Iterator[Rows]:
        line, vertex, found = 1, 1, 0
        for chunk in self.text.chunks(_MAX_LINE_BYTES):
            data = padded(chunk)
            words, skipped = tokenizer.split_words(data, ord("%"))
            skipped[: max(self._header_line - line + 1, 0)] = True
            starts, stops, rows = np.ascontiguousarray(
                words[:, self._neighbours(words[2], skipped)]
            )
            ids = np.empty(len(rows), np.int64)
            if (bad := tokenizer.read_integers(data, starts, stops, ids)) >= 0:
                word = excerpt(chunk[starts[bad] : stops[bad]].decode())
                raise self.text.error(line + int(rows[bad]), f"expected a vertex, not {word}")
            owners = (vertex - 1 + np.cumsum(~skipped))[rows]
            yield Rows(Labels(owners), Labels(ids), line=line + rows.astype(np.int64))
            line, vertex, found = (
                line + len(skipped),
                vertex + int((~skipped).sum()),
                found + len(ids),
            )
        if vertex <= self._vertices and found != 2 * self._stated:
            warn(
                f"{self.name} has {vertex - 1:,} of its {self._vertices:,} lines; is it cut short?"
            )
        self.check_count(self._stated, found // 2, "edges")

    def _neighbours(self, rows: Array, skipped: Array) -> Array:
        """Which words are neighbours, not weights."""
        counts = np.bincount(rows, minlength=len(skipped))
        position = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows] - self._leading
        return np.asarray(~skipped[rows] & (position >= 0) & (position % self._stride == 0))
