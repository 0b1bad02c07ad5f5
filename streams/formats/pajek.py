"""Pajek: `*Vertices n`, then *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix sections.

NetworkX's reader is not used: it drops the lists, and merges vertices that share a label.
"""

import re

from bisketch.core.errors import InputError, excerpt
from bisketch.streams.columns.sampled import NUMBER
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.documents import Document, names_if_distinct
from bisketch.streams.rows.source import Source, refuse_options
from bisketch.streams.text.separators import cut
from bisketch.streams.vertices.sets import VertexRange

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
#: These have a *Vertices line of their own, which is not the network's.
_ASIDES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def is_pajek(text: Text) -> bool:
    return any(re.match(r"(?i)\s*\*(vertices\s+\d|network\b)", line) for line in text.sample[:50])


class _Network:
    def __init__(self, text: Text) -> None:
        self._text, self.size, self._left = text, -1, 0
        self.names: dict[int, str] = {}
        self._numbers: dict[str, int] = {}
        self.pairs: list[tuple[int, int]] = []
        self._line = self._entry = 0
        section = ""
        for self._line, line in enumerate(text.whole("Pajek", 40).split("\n"), 1):
            words = cut(line, None) if '"' in line else line.split()
            if not words or line.lstrip().startswith(("%", "#", "/*")):
                continue
            if line.lstrip().startswith("*"):
                section = self._open(words, section)
            elif section == "*vertices":
                number = self._vertex(words[0])
                self.names[number] = words[1] if len(words) > 1 else ""
                self._numbers[self.names[number]] = number
            elif section in _EDGE_SECTIONS:
                self._add(section, words)
        self._open(["*end"], section)
        if self.size < 0:
            raise self._error("expected `*Vertices n`; is the --format right?")

    def _error(self, problem: str) -> InputError:
        return self._text.error(self._line, problem)

    def _open(self, words: list[str], previous: str) -> str:
        section = words[0].lower()
        cells = (self._left or self.size) * (self.size - self._left)
        if previous == "*matrix" and self._entry != cells:
            raise self._error(f"the matrix has {self._entry:,} entries, not {cells:,}")
        self._entry = 0
        if section == "*vertices" and previous in _ASIDES:
            return previous
        if section == "*vertices":
            if self.size >= 0:
                raise self._error("a second network starts here; save each in a file of its own")
            if not (words[1:] and all(x.isdecimal() and len(x) < 11 for x in words[1:3])):
                raise self._error("expected `*Vertices n`")
            self.size, self._left = int(words[1]), int([*words, "0"][2])
        elif self.size >= 0 and section not in (*_EDGE_SECTIONS, *_ASIDES, "*network", "*end"):
            raise self._error(f"unknown section {excerpt(words[0])}")
        return section

    def _vertex(self, word: str) -> int:
        number = int(word) if word.isdecimal() and len(word) < 11 else self._numbers.get(word, -1)
        if not (
            1 <= number <= self.size
            or (number == 0 and (not self.names or 0 in self.names) and self.size > 0)
        ):
            raise self._error(f"{excerpt(word)} is not a vertex from 1 to {self.size}")
        return number

    def _add(self, section: str, words: list[str]) -> None:
        if section == "*matrix":
            for word in words:
                if not NUMBER.fullmatch(word):
                    raise self._error(f"{excerpt(word)} is no number")
                row, column = divmod(self._entry, max(self.size - self._left, 1))
                if float(word.replace(",", ".")):
                    self.pairs.append((row + 1, self._left + column + 1))
                self._entry += 1
        elif section.endswith("list"):
            self.pairs += [(self._vertex(words[0]), self._vertex(x.lstrip("-"))) for x in words[1:]]
        elif len(words) < 2:
            raise self._error("expected two vertices")
        else:
            self.pairs.append((self._vertex(words[0]), self._vertex(words[1])))


def open_pajek(text: Text, options: ReadOptions) -> Source:
    refuse_options(text.name, "pajek", options, "delta_column", "id_column", "time_column")
    network = _Network(text)
    if len(network.names) == network.size:
        names = names_if_distinct(network.names)
        if stranger := {end for pair in network.pairs for end in pair} - names.keys():
            raise InputError(f"{text.name}: the vertex {min(stranger)} is not listed")
        edges = [{"source": names[u], "target": names[v]} for u, v in network.pairs]
        return Document(text.name, "pajek", names.values(), edges, options)
    edges = [{"source": u, "target": v} for u, v in network.pairs]
    return Document(text.name, "pajek", VertexRange(network.size, 1), edges, options)
