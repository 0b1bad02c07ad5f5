"""The graphs that a sweep runs on."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, PluginError, warn
from bisketch.core.jit import Array
from bisketch.core.options import Loading, Reading
from bisketch.core.options.declare import among, defaults, flag
from bisketch.oracles.models.responders import GraphResponder
from bisketch.oracles.plan import Answers, Plan
from bisketch.streams import generators
from bisketch.streams.exact import exact_graph
from bisketch.streams.stream import open_stream
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.vertices.sets import VertexRange, VertexSet
from bisketch.zoo.families import families_in, generate, parameters_of

FAMILY_EDGES = 20_000
#: In a row's options, the seed of a graph that is the run's own.
FRESH = "fresh"


class MeasuredGraph(GraphResponder):
    """A graph behind an oracle, which notes the largest sketch that a stream would have needed."""

    largest_sketch = 0

    def respond(self, plan: Plan) -> Answers:
        self.largest_sketch = max(self.largest_sketch, plan.sketch_bytes)
        return super().respond(plan)


@attrs.frozen(eq=False)
class Subject:
    """A graph that a sweep runs on, with its name and digest."""

    name: str
    vertex_set: VertexSet
    #: Sorted edge keys and how often each was inserted, or a function that generates them again.
    table: tuple[Array, Array] | Callable[[], DynamicGraph]
    digest: str
    #: The options that made this graph of its source.
    options: Mapping[str, Any]
    edges: int

    def graph(self) -> DynamicGraph:
        if callable(self.table):
            if _digest(graph := self.table(), self.vertex_set) != self.digest:
                raise PluginError(f"the family {self.name} gave two graphs from one seed")
            return graph
        graph = DynamicGraph(self.vertex_set.size)
        graph.add_table(*self.table)
        return graph


def is_family(source: Any) -> bool:
    return isinstance(source, str) and not os.path.exists(source) and bool(families_in(source))


def warn_of_unread(sources: Sequence[Any], options: Mapping[str, Any]) -> None:
    """Warn of options for files if all sources are families, and the other way round."""
    if not any(map(is_family, sources)) and options.get("edges") is not None:
        warn("--edges is ignored, since it is the size of a generated family, and not of a file")
    if all(map(is_family, sources)):
        for name, default in defaults(Reading).items():
            if options.get(name) not in (None, default) and name != "progress":
                warn(f"{flag(name)} is ignored, since a generated family is not read from a file")


def load(source: Any, options: Mapping[str, Any]) -> Subject:
    """A file or any other source, or a generated family of `edges` edges."""
    if is_family(source):
        return _generated(source, options)
    loading = {k: x for k, x in among(Loading, options).items() if x is not None}
    stream = open_stream(source, pipe="hold", **loading)
    name = os.path.normpath(source) if isinstance(source, str | os.PathLike) else stream.source.name
    facts = {k: x for k, x in loading.items() if isinstance(x, str | int | float | tuple)}
    graph, vertices = exact_graph(stream), stream.vertex_set
    MeasuredGraph(graph, vertices, 0, 1).graph()  # It refuses a stream that deletes absent edges.
    table = graph.multiplicities()
    return Subject(name, vertices, table, _digest(graph, vertices), facts, len(table[0]))


def _generated(name: str, options: Mapping[str, Any]) -> Subject:
    """It keeps no edges, so that a sweep of many graphs holds only one at a time."""
    size = options.get("vertices") if isinstance(options.get("vertices"), int) else None
    edges = FAMILY_EDGES if options.get("edges") is None else options["edges"]
    facts: dict[str, Any] = {"edges": edges}
    if (density := options.get("density")) is not None:
        if size is None:
            raise InputError("a density needs --vertices N, or a sweep over the vertices")
        edges, facts = round(density * size), {"density": density}
    params = {k: x for k, x in (options.get("params") or {}).items() if k in parameters_of(name)}
    seed = options.get("seed", 0)
    facts |= {"vertices": size, "seed": FRESH if options.get("fresh_graphs") else seed, **params}
    make = partial(_family_graph, name, edges, size, seed, params)
    vertices = VertexRange((graph := make()).vertices)
    return Subject(name, vertices, make, _digest(graph, vertices), facts, graph.edge_count())


def _family_graph(name: str, edges: int, size: int | None, seed: int, params: Any) -> DynamicGraph:
    rows = generate(name, edges, size, seed, params)
    return exact_graph(
        open_stream(rows, VertexRange(size or max(generators.vertex_count(rows), 2)))
    )


def _digest(graph: DynamicGraph, vertices: VertexSet) -> str:
    keys, counts = graph.multiplicities()
    digest = hashlib.sha256(repr(vertices.to_json()).encode())
    digest.update(keys.astype("<u8").tobytes() + counts.astype("<i8").tobytes())
    return digest.hexdigest()[:12]


def some_labels(subject: Subject, count: int) -> list[Any]:
    """Vertices spread from the lowest degree to the highest."""
    touched, degrees = np.unique(subject.graph().edges(), return_counts=True)
    ranks = np.linspace(0, len(touched) - 1, min(count, len(touched))).astype(int)
    chosen = touched[np.argsort(degrees, kind="stable")[ranks]] if len(touched) else np.arange(1)
    return list(subject.vertex_set.labels(chosen))
