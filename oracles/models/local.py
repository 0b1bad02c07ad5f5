"""The local model: the degree of a vertex, or one of its neighbours.

The query (v,) asks for the degree. (v, i) asks for neighbour i, from 0, and gets -1 past the last.
"""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.models.references import require_vertices
from bisketch.oracles.plan import Block
from bisketch.streams.updates.graph import Graph


def look_up(graph: Graph, query: Any) -> int:
    vertex, *place = np.ravel(query).tolist()
    require_vertices(graph, [vertex])
    neighbours = np.sort(graph.edges[:, ::-1][graph.edges == vertex])
    if not place:
        return len(neighbours)
    return int(neighbours[place[0]]) if 0 <= place[0] < len(neighbours) else -1


@attrs.frozen(eq=False)
class Lookups(Block):
    """The degree of each listed vertex or, with `places`, that neighbour of it."""

    listed: Array
    places: Array | None = None

    @property
    def size(self) -> int:
        return len(self.listed)

    @property
    def models(self) -> frozenset[str]:
        return frozenset({"local"})

    @property
    def numeric(self) -> bool:
        return True

    def queries(self) -> Iterator[tuple[int, Any]]:
        columns = [self.listed] if self.places is None else [self.listed, self.places]
        return enumerate(map(tuple, np.column_stack(columns).tolist()))

    def answers_on(self, graph: Graph) -> Array:
        starts, stops = graph.arcs_from(self.listed)
        if self.places is None:
            return np.asarray(stops - starts)
        found, at = np.full(self.size, -1), starts + self.places
        found[at < stops] = graph.arcs[at[at < stops]].astype(np.uint32)
        return found
