"""The list of every edge."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bisketch.algorithms.outcomes import EdgeListing
from bisketch.algorithms.settings import Settings
from bisketch.core.jit import Array
from bisketch.core.wording import plural
from bisketch.streams.updates.batch import edge_keys
from bisketch.streams.updates.graph import Graph
from bisketch.streams.vertices.sets import VertexSet

from ..results import EdgesResult, labelled
from ..values import BrokenClaimError
from .common import EdgeTask, listing_cost, require_edges


class Listing(EdgeTask):
    outcome = EdgeListing
    error_meaning = "share of runs with a wrong list"

    def result(
        self, outcome: EdgeListing, run: dict[str, Any], vertices: VertexSet, of: Any
    ) -> Any:
        return EdgesResult(
            **run, edges=labelled(outcome.edges, vertices), complete=outcome.complete
        )

    def headline(self, result: EdgesResult) -> str:
        found = plural(len(result.edges), "edge")
        return f"{found}, and no other" if result.complete else f"{found}, NOT PROVED to be all"

    def table(self, result: EdgesResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ("source", "target"), result.edges

    def search_cost(self, result: EdgesResult) -> float:
        return listing_cost(result.vertices, len(result.edges))

    def point(self, result: EdgesResult) -> tuple[float, float, float]:
        return (len(result.edges),) * 3

    def verify(self, outcome: EdgeListing, graph: Graph) -> None:
        require_edges(outcome.edges, graph, "in its list,")
        if outcome.complete and _is_wrong(outcome, graph.edges):
            raise BrokenClaimError(f"its complete list is {np.asarray(outcome.edges).tolist()}")

    def miss(self, outcome: EdgeListing, graph: Graph, settings: Settings) -> None:
        return None


def _is_wrong(found: EdgeListing, edges: Array) -> float:
    keys = np.sort(edge_keys(*np.reshape(found.edges, (-1, 2)).T))
    return float(not np.array_equal(keys, edge_keys(*edges.T)))


EDGES = Listing("edges", "List every edge.", truth=lambda graph: graph.edges, error=_is_wrong)
