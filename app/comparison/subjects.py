"""The graphs that a sweep runs on."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from bisketch.core.declaring import among, defaults, flag
from bisketch.core.errors import warn
from bisketch.core.jit import Array
from bisketch.core.options import Loading, Reading
from bisketch.oracles.models.responders import GraphResponder
from bisketch.oracles.plan import Answers, Plan
from bisketch.streams import generators
from bisketch.streams.exact import exact_graph
from bisketch.streams.stream import open_stream
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.vertices.sets import VertexRange, VertexSet

FAMILY_EDGES = 20_000


class Meter(GraphResponder):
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
    #: Sorted edge keys, and how often each was inserted.
    table: tuple[Array, Array]
    digest: str
    #: The options that made this graph of its source.
    options: Mapping[str, Any]

    def graph(self) -> DynamicGraph:
        graph = DynamicGraph(self.vertex_set.size)
        graph.add_table(*self.table)
        return graph


def is_family(source: Any) -> bool:
    return isinstance(source, str) and not os.path.exists(source) and generators.is_family(source)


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
    loading = {k: x for k, x in among(Loading, options).items() if x is not None}
    if is_family(source):
        size = loading.get("vertices") if isinstance(loading.get("vertices"), int) else None
        facts = {"edges": FAMILY_EDGES if options.get("edges") is None else options["edges"]}
        facts |= {"vertices": size, "seed": options.get("seed", 0)}
        rows = generators.family(source, **facts)
        name, stream = (
            source,
            open_stream(rows, VertexRange(size or max(generators.vertex_count(rows), 2))),
        )
    else:
        stream = open_stream(source, pipe="hold", **loading)
        name = (
            os.path.normpath(source)
            if isinstance(source, str | os.PathLike)
            else stream.source.name
        )
        facts = {k: x for k, x in loading.items() if isinstance(x, str | int | float | tuple)}
    graph = exact_graph(stream)
    Meter(graph, stream.vertex_set, 0, 1).graph()  # It refuses a stream that deletes absent edges.
    keys, counts = graph.multiplicities()
    digest = hashlib.sha256(repr(stream.vertex_set.to_json()).encode())
    digest.update(keys.astype("<u8").tobytes() + counts.astype("<i8").tobytes())
    return Subject(name, stream.vertex_set, (keys, counts), digest.hexdigest()[:12], facts)


def some_labels(subject: Subject, count: int) -> list[Any]:
    """Vertices spread from the lowest degree to the highest."""
    touched, degrees = np.unique(subject.graph().edges(), return_counts=True)
    ranks = np.linspace(0, len(touched) - 1, min(count, len(touched))).astype(int)
    chosen = touched[np.argsort(degrees, kind="stable")[ranks]] if len(touched) else np.arange(1)
    return list(subject.vertex_set.labels(chosen))
