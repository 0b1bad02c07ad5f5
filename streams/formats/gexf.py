"""Gephi's GEXF, of any version.

A vertex is its id, and an edge lives only while its nodes
and the graph do.

By the specification both `start` and `end` are inclusive; version 1.2 also has `startopen` and
`endopen`, and 1.3 has timestamps.
"""

import re
from collections.abc import Iterator
from itertools import product

import attrs
import numpy as np

from bisketch.core.errors import InputError, warn
from bisketch.core.output.notes import note
from bisketch.streams.columns.choosing import warn_of_lifetimes
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.documents import Document, Record, kept_attributes, walk_xml, xml_root
from bisketch.streams.rows.source import Rows, Source
from bisketch.streams.vertices.labels import Labels

#: A start and an end as they are written, and whether each is left out of the spell.
_Spell = tuple[str, str, bool, bool]
_ALWAYS: _Spell = ("", "", False, False)
_TIMING = frozenset(
    ["start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"]
)
_INTERVAL = re.compile(r"([\[(])\s*([^,;\[\]()]*),\s*([^,;\[\]()]*)([\])])")


def is_gexf(text: Text) -> bool:
    return xml_root(text) == "gexf"


def _spells_in(attributes: dict[str, str]) -> list[_Spell]:
    if _TIMING.isdisjoint(attributes):
        return []
    get = attributes.get
    stamps = re.findall(r"[^<>\[\],;\s][^<>\[\],;]*", get("timestamps", get("timestamp", "")))
    spells = [(stamp, stamp, False, False) for stamp in stamps]
    spells += [(a, b, x == "(", y == ")") for x, a, b, y in _INTERVAL.findall(get("intervals", ""))]
    bounds = get("start", get("startopen", "")), get("end", get("endopen", ""))
    return spells or [(*bounds, "startopen" in attributes, "endopen" in attributes)]


class _Graph:
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.nodes: dict[str, list[_Spell]] = {}
        self.edges: list[Record] = []
        self.edge_spells: dict[int, list[_Spell]] = {}
        self._keeps, self._name = kept_attributes(options), text.name
        self._titles: dict[str, str] = {}
        self._defaults: Record = {}
        #: The open nodes and edge, each with its spells.
        self._inside: list[tuple[str, list[_Spell]]] = []
        self._about_edges, self._title = False, ""
        #: The graph's own lifetime, and whether its times are dates.
        self.spells: list[_Spell] = []
        self.has_dates = False
        walk_xml(text.input, "gexf", self._opened, self._closed)

    def _opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "node":
            self._inside.append((tag, self.nodes.setdefault(attributes["id"], [])))
            self._inside[-1][1].extend(_spells_in(attributes))
        elif tag == "edge":
            own = {
                k: x for k, x in attributes.items() if self._keeps(k) and k not in ("type", "kind")
            }
            ends = {"source": attributes["source"], "target": attributes["target"]}
            self.edges.append(ends | self._defaults | own)
            self._inside.append((tag, _spells_in(attributes)))
        elif tag in ("spells", "slices") and self._inside:
            self._inside[-1][1].clear()
        elif tag in ("spell", "slice") and self._inside:
            self._inside[-1][1].extend(_spells_in(attributes) or [_ALWAYS])
        elif tag == "attributes":
            self._about_edges = attributes.get("class") == "edge"
        elif tag == "attribute" and self._about_edges:
            self._title = self._titles[attributes["id"]] = attributes.get("title", attributes["id"])
        elif tag == "attvalue" and self._inside and self._inside[-1][0] == "edge":
            key = attributes.get("for") or attributes["id"]
            title, edge = self._titles.get(key, key), self.edges[-1]
            if self._keeps(title) and edge.get(title) is self._defaults.get(title):
                edge[title] = attributes["value"]
        elif tag == "graph":
            self._opened_graph(attributes)

    def _opened_graph(self, attributes: dict[str, str]) -> None:
        self.spells = _spells_in(attributes)
        self.has_dates = attributes.get("timeformat", "").lower().startswith("date")
        if attributes.get("timezone", "UTC").upper() not in ("UTC", "GMT", "Z"):
            warn(f"{self._name} names a time zone, but times without an offset are read as UTC")

    def _closed(self, tag: str, content: str) -> None:
        if tag in ("node", "edge") and (spells := self._inside.pop()[1]) and tag == "edge":
            self.edge_spells[len(self.edges) - 1] = spells
        elif tag == "default" and self._about_edges and self._keeps(self._title):
            self._defaults[self._title] = content.strip()


class _Lifetimes(Document):
    """A row for each stretch of time in which an edge and both its nodes live."""

    def __init__(self, name: str, graph: _Graph, options: ReadOptions) -> None:
        pairs = [(edge["source"], edge["target"]) for edge in graph.edges]
        super().__init__(name, "gexf", graph.nodes, pairs, attrs.evolve(options, time_column=None))
        self._times = TimeReader(name, "date" if graph.has_dates else "seconds")
        every = {
            *(
                x
                for spells in (graph.spells, *graph.nodes.values(), *graph.edge_spells.values())
                for x in spells
            )
        }
        bounds = self._in_seconds([_ALWAYS, *sorted(every)])
        self._lives: list[tuple[str, str, float, float]] = []
        for number, (u, v) in enumerate(pairs):
            owners = (
                graph.spells,
                graph.edge_spells.get(number),
                graph.nodes.get(u),
                graph.nodes.get(v),
            )
            for spells in product(*(x or [_ALWAYS] for x in owners)):
                starts, ends = zip(*map(bounds.__getitem__, spells), strict=True)
                if max(starts) < min(ends):
                    self._lives.append((u, v, max(starts), min(ends)))

    def _in_seconds(self, spells: list[_Spell]) -> dict[_Spell, tuple[float, float]]:
        """From the first moment of each, up to but not at its end."""
        times = np.array([np.full(len(spells), -np.inf), np.full(len(spells), np.inf)])
        for side, seconds in enumerate(times):
            texts = [str(spell[side]).strip() for spell in spells]
            given = [at for at, text in enumerate(texts) if text and "inf" not in text.lower()]
            seconds[given] = self._times.seconds(
                np.array([texts[at].encode() for at in given], "S"),
                lambda _row, problem: InputError(f"{self.name}: {problem}"),
                are_ends=bool(side) and self._times.first < np.inf,
            )
        moves = np.array([(spell[2], not spell[3]) for spell in spells]).T & np.isfinite(times)
        starts, ends = np.where(moves, np.nextafter(times, np.inf), times).tolist()
        return dict(zip(spells, zip(starts, ends, strict=True), strict=True))

    @property
    def may_have_events(self) -> bool:
        return True

    def rows(self) -> Iterator[Rows]:
        u, v, start, end = ([life[at] for life in self._lives] for at in range(4))
        ends = Labels.from_objects(u), Labels.from_objects(v)
        yield Rows(*ends, time=np.array(start), end=np.array(end))


def open_gexf(text: Text, options: ReadOptions) -> Source:
    graph = _Graph(text, options)
    is_dynamic = (
        bool(graph.edge_spells)
        or any(graph.nodes.values())
        or (bool(graph.spells) and options.follows_time)
    )
    is_told = options.lifetime is not None or options.operations_column is not None
    if is_dynamic and not is_told and options.time_column in (None, "start"):
        if options.follows_time:
            note("the lifetimes are those of the edges and their nodes")
            return _Lifetimes(text.name, graph, options)
        warn_of_lifetimes(text.name, "its nodes or edges have lifetimes")
        options = attrs.evolve(options, lifetime="none")
    return Document(text.name, "gexf", graph.nodes, graph.edges, options)
