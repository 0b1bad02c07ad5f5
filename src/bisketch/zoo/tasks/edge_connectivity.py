"""How many edges must go before the graph falls apart."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from bisketch.algorithms.helpers.minimum_cut import minimum_cut
from bisketch.algorithms.methods.edge_connectivity import Connectivity
from bisketch.algorithms.settings import Settings
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import Result
from bisketch.zoo.tasks.decisions import Decision, with_proof


@attrs.frozen(kw_only=True, slots=False)
class ConnectivityResult(Result):
    #: The smaller of `k` and the minimum cut.
    connectivity: int
    k: int
    certified: bool


class ConnectivityTask(Decision):
    outcome, record = Connectivity, ConnectivityResult
    options: ClassVar[Mapping[str, Any]] = {"k": 3}

    def headline(self, result: ConnectivityResult) -> str:
        is_bound = result.connectivity == result.k or not result.certified
        bound = "at least " if is_bound else ""
        answer = f"edge connectivity {bound}{result.connectivity}"
        return with_proof(answer, result.certified)

    def point(self, result: ConnectivityResult) -> tuple[float, float, float]:
        return (result.connectivity,) * 3

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        return minimum_cut(graph.vertices, graph.edges(), settings.draws)


def _is_wrong(found: Connectivity, graph: Graph) -> float:
    return float(found.connectivity != minimum_cut(graph.vertices, graph.edges, found.k))


EDGE_CONNECTIVITY = ConnectivityTask(
    "edge-connectivity",
    "Find the minimum cut, or that it has at least k edges.",
    truth=lambda graph: graph,
    error=_is_wrong,
)
