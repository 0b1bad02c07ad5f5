"""What several of the built-in tasks share."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from bisketch.algorithms.settings import Settings
from bisketch.core.jit import Array
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.queries import kind_of
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import Result
from bisketch.zoo.values import BrokenClaimError, Task


class ConnectionTask(Task):
    """A task about which vertices are connected. Its answer is exact, and its sketch is Linear."""

    ignores = ("epsilon",)

    def usual_model(self, method: str | None) -> str:
        # A search gains nothing from Linear queries, so it asks the weakest kind.
        return "bis" if method == "search" else "linear"

    def caveat(self, result: Any, is_doubted: bool) -> str | None:
        if result.certified or is_doubted:
            return None
        advice = "NOT CERTIFIED: some edges may have gone unseen; try another --seed"
        if kind_of(result.oracle).is_sum:
            advice += ". No seed helps an edge with a multiplicity of 2^23 or more, but "
            advice += "--method search finds it"
        return advice


class EdgeTask(Task):
    """A task about edges, whose replay is checked against their number."""

    options: ClassVar[Mapping[str, Any]] = {}
    point_name = "edges"

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        return graph.edge_count()


def require_edges(pairs: Array, graph: Graph, what: str) -> None:
    pairs = np.reshape(pairs, (-1, 2))
    if not (are_real := graph.has_edges(pairs)).all():
        u, v = pairs[are_real.argmin()].tolist()
        raise BrokenClaimError(f"{what} {u} - {v} is no edge")


def vertex_bits(result: Result) -> float:
    return math.log2(max(result.vertices, 2))


def bits_an_edge(vertices: int, edges: float) -> float:
    """About what a search pays for each edge that it lists."""
    return max(math.log2(max(pair_count(vertices) / max(edges, 1), 1)), 0) + 2


def listing_cost(vertices: int, edges: float) -> float:
    each = bits_an_edge(vertices, edges)
    return min(math.log2(max(vertices, 2)) + max(edges, 1) * each, pair_count(vertices))
