"""The connected components."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from bisketch.algorithms.helpers.components import join, renumber
from bisketch.algorithms.outcomes import Components
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import excerpt
from bisketch.core.output.wording import plural
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import ComponentsResult
from bisketch.zoo.tasks.common import ConnectionTask, require_edges, vertex_bits
from bisketch.zoo.values import BrokenClaimError


class ComponentsTask(ConnectionTask):
    outcome = Components
    prints_table = False
    options: ClassVar[Mapping[str, Any]] = {}
    error_meaning = "share of runs with a wrong partition"

    def why_not(self, model: str, method: str) -> str | None:
        if method == "sampled-pairs":
            return "random pairs would miss a bridge, so they cannot decide connectivity"
        if method == "one-round" and model in ("bis", "or"):
            return (
                "one round of BIS or OR queries cannot decide connectivity in fewer than about "
                "n^2 (Assadi et al., ESA 2021)"
            )
        return None

    def result(self, outcome: Components, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        labels = np.asarray(outcome.labels)
        if labels.shape != (vertices.size,):
            raise ValueError(f"Components needs a label for each of {vertices.size} vertices")
        is_dense = labels.min(initial=0) >= 0 and labels.max(initial=0) < len(labels)
        labels = labels if is_dense and np.bincount(labels).all() else renumber(labels)
        count = int(labels.max(initial=-1)) + 1
        return ComponentsResult(
            **run,
            components=count,
            connected=count == 1,
            certified=bool(outcome.certified),
            numbers=labels,
            forest=outcome.forest,
            vertex_set=vertices,
        )

    def headline(self, result: ComponentsResult) -> str:
        found = plural(result.components, "component")
        line = f"{found} (certified)" if result.certified else f"NOT CERTIFIED: at most {found}"
        lone = result.sizes.count(1)
        if lone == 1:
            return f"{line}, of which 1 is a lone vertex"
        return f"{line}, of which {lone:,} are lone vertices" if lone else line

    def table(self, result: ComponentsResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ("vertex", "component"), result.labels.items()

    def search_cost(self, result: ComponentsResult) -> float:
        bits = vertex_bits(result)
        return bits + (result.vertices - result.components) * (bits + 2)

    def point(self, result: ComponentsResult) -> tuple[float, float, float]:
        return (result.components,) * 3

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        return graph.component_count()

    def verify(self, outcome: Components, graph: Graph) -> None:
        labels, truth = renumber(np.asarray(outcome.labels)), self.truth(graph)
        if outcome.certified and not np.array_equal(labels, truth):
            raise BrokenClaimError(f"its certified partition {excerpt(outcome.labels)} is wrong")
        # Without a certificate, vertices may be left apart, but are still joined only on proof.
        if len(np.unique(np.c_[labels, truth], axis=0)) > len(np.unique(labels)):
            raise BrokenClaimError(
                f"its partition {excerpt(outcome.labels)} joins vertices that are not connected"
            )
        if outcome.forest is not None:
            require_edges(forest := np.reshape(outcome.forest, (-1, 2)), graph, "in its forest,")
            spans = np.array_equal(join(graph.vertices, *forest.T), truth)
            if outcome.certified and not (
                spans and len(forest) == graph.vertices - len(np.unique(truth))
            ):
                raise BrokenClaimError(f"{forest.tolist()} is no spanning forest")

    def miss(self, outcome: Components, graph: Graph, settings: Settings) -> None:
        return None


COMPONENTS = ComponentsTask(
    "components",
    "Find the connected components.",
    truth=lambda graph: join(graph.vertices, *graph.edges.T),
    error=lambda found, truth: float(not np.array_equal(renumber(np.asarray(found.labels)), truth)),
)
