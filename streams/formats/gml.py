"""GML. A vertex is its label if all have one of their own, and otherwise its id.

NetworkX's reader is not used: it reorders the edges, and takes fifty times as long.
"""

import html
import re
from typing import Any

from bisketch.core.errors import InputError, excerpt
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.documents import (
    MAX_DEPTH,
    Document,
    Record,
    kept_attributes,
    names_if_distinct,
)
from bisketch.streams.rows.source import Source

_OPENING = re.compile(r'(^|"\s+)\s*graph\s*\[', re.MULTILINE)
_GAP = r"(?:\s++|#.*+)*+"
#: A whole plain edge, the opening of one, a key with its value, or any other character.
_TOKEN = re.compile(
    rf"{_GAP}(?:edge\s*\[\s*source\s+(\d++)\s+target\s+(\d++)\s*(\])?"
    rf'|([A-Za-z_][\w.-]*+){_GAP}(\[|"[^"]*+"|[^\s\[\]"]++)|(\S)|\Z)'
)
_ENTITY = re.compile(r"&#?\w{1,10};")


def is_gml(text: Text) -> bool:
    start = "\n".join(text.sample[:50])[:5000]
    return text.input.suffix == ".gml" or bool(_OPENING.search(start) and "{" not in text.sample[0])


def _value(word: str) -> str:
    if word[0] != '"':
        return word.lstrip("+0") or "0" if word.lstrip("+").isdecimal() else word
    return _ENTITY.sub(lambda found: html.unescape(found[0]), word[1:-1])


class _Graph:
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self._text, self._content = text, text.whole("GML", 15)
        self._keeps = kept_attributes(options)
        self.labels: dict[str, str | None] = {}
        #: The two ends of each edge, and by its place any attributes that may matter.
        self.pairs: list[tuple[str, str]] = []
        self.attributes: dict[int, Record] = {}
        self._graphs = 0
        self._read()

    def _error(self, at: int, problem: str) -> InputError:
        line = self._content.count("\n", 0, at) + 1
        return InputError(f"{self._text.name} is not valid GML: line {line}: {problem}")

    def _read(self) -> None:
        lists: list[tuple[str, Record]] = [("", {})]
        for token in _TOKEN.finditer(self._content):
            source, target, closing, key, value, other = token.groups()
            if closing:
                if len(lists) == 2 and lists[1][0] == "graph":
                    self.pairs.append((source, target))
            elif source:
                lists.append(("edge", {"source": source, "target": target}))
            elif value == "[":
                lists.append((key, {}))
            elif key:
                lists[-1][1][key] = value
            elif other == "]" and len(lists) > 1:
                kind, fields = lists.pop()
                self._graphs += (kind, len(lists)) == ("graph", 1)
                if len(lists) == 2 and lists[1][0] == "graph":
                    self._close(kind, fields, token.end())
            elif other:
                raise self._error(
                    token.end(), f"expected a key and its value, not {excerpt(other)}"
                )
            if len(lists) > MAX_DEPTH:
                raise InputError(
                    f"{self._text.name} is nested deeper than the limit of {MAX_DEPTH}"
                )
        if len(lists) > 1 or self._graphs != 1:
            problem = (
                "a list is never closed" if len(lists) > 1 else f"it has {self._graphs} graphs"
            )
            raise self._error(len(self._content), problem)

    def _close(self, kind: str, fields: Record, at: int) -> None:
        try:
            if kind == "edge":
                self.pairs.append((fields["source"], fields["target"]))
                if kept := {key: _value(x) for key, x in fields.items() if self._keeps(key)}:
                    self.attributes[len(self.pairs) - 1] = kept
            elif kind == "node":
                if (node := _value(fields["id"])) in self.labels:
                    raise self._error(at, f"the id {excerpt(node)} is given twice")
                self.labels[node] = _value(fields["label"]) if "label" in fields else None
        except KeyError as missing:
            raise self._error(at, f"this {kind} has no {missing}") from None


def open_gml(text: Text, options: ReadOptions) -> Source:
    graph = _Graph(text, options)
    names = names_if_distinct(graph.labels)
    try:
        spelled = {word: names[_value(word)] for word in {x for pair in graph.pairs for x in pair}}
    except KeyError as missing:
        raise InputError(f"{text.name} is not valid GML: no node has the id {missing}") from None
    edges: list[Any] = [(spelled[u], spelled[v]) for u, v in graph.pairs]
    if graph.attributes:
        more = graph.attributes.get
        edges = [{"source": u, "target": v, **more(at, {})} for at, (u, v) in enumerate(edges)]
    return Document(text.name, "gml", names.values(), edges, options)
