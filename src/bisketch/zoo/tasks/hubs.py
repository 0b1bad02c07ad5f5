"""The vertices with the most distinct neighbours."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from bisketch.algorithms.methods.degrees import Degrees
from bisketch.algorithms.settings import Settings
from bisketch.core.jit import Array
from bisketch.core.output.wording import plural
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import label_order, plain
from bisketch.zoo.tasks.degrees import DEGREES, DegreesResult, DegreesTask


def _hubs(graph: Graph, share: float) -> tuple[Array, Array]:
    vertices, degrees = np.unique(graph.edges, return_counts=True)
    is_hub = degrees >= share * len(graph.edges)
    return vertices[is_hub], degrees[is_hub]


def _largest_first(degrees: Mapping[Any, Any]) -> dict[Any, Any]:
    return dict(sorted(degrees.items(), key=lambda item: (-item[1], label_order(item[0]))))


class HubsTask(DegreesTask):
    """The task `hubs`: degrees, of vertices that nobody named beforehand."""

    options: ClassVar[Mapping[str, Any]] = {}
    hashes_labels, grows, has_point = False, True, False

    def result(self, outcome: Degrees, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        result = super().result(outcome, run, vertices, of)
        return attrs.evolve(result, degrees=_largest_first(result.degrees))

    def headline(self, result: DegreesResult) -> str:
        kind = "exact" if result.exact else "estimated"
        return f"{plural(len(result.degrees), 'hub')}, with {kind} degrees"

    def point(self, result: DegreesResult) -> None:
        return None

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        hubs, degrees = _hubs(graph.frozen(), settings.params["share"])
        return plain(
            _largest_first(dict(zip(vertices.labels(hubs), degrees.tolist(), strict=True)))
        )

    def miss(self, outcome: Degrees, graph: Graph, settings: Settings) -> str | None:
        hubs, _ = _hubs(graph, settings.params["share"])
        if len(lost := np.setdiff1d(hubs, outcome.vertices)):
            return f"it did not name the hub {lost[0]}"
        return super().miss(outcome, graph, settings)


HUBS = HubsTask(
    "hubs",
    "Name every vertex that has a given share of the edges, and estimate its degree.",
    truth=DEGREES.truth,
    error=DEGREES.error,
    params={"share": 0.01},
)
