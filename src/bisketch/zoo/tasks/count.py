"""The number of edges."""

import math
from typing import Any

from bisketch.algorithms.helpers.confidence import edges_needed
from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.settings import Settings
from bisketch.core.output.wording import plural
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.streams.updates.graph import Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import CountResult
from bisketch.zoo.tasks.common import EdgeTask, bits_an_edge, listing_cost
from bisketch.zoo.values import BrokenClaimError


class CountTask(EdgeTask):
    outcome = Count
    hashes_labels = True
    error_meaning = "relative error"

    def result(self, outcome: Count, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        return CountResult(**run | outcome.claims())

    def headline(self, result: CountResult) -> str:
        if result.exact:
            return f"{plural(round(result.estimate), 'edge')} (exact)"
        interval = f"{result.low:,.0f} to {result.high:,.0f}"
        caveat = "; the range given is CONTRADICTED" if result.contradicted else ""
        return f"about {plural(round(result.estimate), 'edge')} (interval {interval}){caveat}"

    def caveat(self, result: CountResult, is_doubted: bool) -> str | None:
        if result.contradicted:
            return "the answers contradict the range given as --edges; widen it, or leave it out"
        return None

    def search_cost(self, result: CountResult) -> float:
        edges = max(result.estimate, 1)
        # The interval shows the accuracy that was asked for.
        wanted = edges_needed(max(1 - result.estimate / max(result.high, 1), 0) or 0.1, 0.05)
        if edges <= wanted:
            return listing_cost(result.vertices, edges)
        surveying = wanted * min(bits_an_edge(result.vertices, edges) + 3, 20) + 5 * math.sqrt(
            edges
        )
        return min(surveying, wanted * pair_count(result.vertices) / edges)

    def point(self, result: CountResult) -> tuple[float, float, float]:
        return result.estimate, result.low, result.high

    def verify(self, outcome: Count, graph: Graph) -> None:
        if not outcome.low - 1e-9 <= outcome.estimate <= outcome.high + 1e-9:
            raise BrokenClaimError(
                f"its estimate {outcome.estimate:g} is outside its own interval, "
                f"{outcome.low:g} to {outcome.high:g}"
            )
        if outcome.exact and outcome.estimate != len(graph.edges):
            raise BrokenClaimError(
                f"its exact count is {outcome.estimate:g}, and the truth is {len(graph.edges)}"
            )

    def miss(self, outcome: Count, graph: Graph, settings: Settings) -> str | None:
        holds = outcome.low - 1e-9 <= len(graph.edges) <= outcome.high + 1e-9
        return None if holds else f"its interval missed the true count of {len(graph.edges)}"


COUNT = CountTask(
    "count",
    "Estimate the number of edges, with an interval.",
    truth=lambda graph: len(graph.edges),
    error=lambda count, edges: abs(count.estimate - edges) / max(edges, 1),
)
