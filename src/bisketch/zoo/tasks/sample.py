"""Edges drawn nearly uniformly."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from bisketch.algorithms.outcomes import Sample
from bisketch.algorithms.settings import Settings
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.output.wording import plural
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.streams.updates.batch import edge_keys
from bisketch.streams.updates.graph import Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import SampleResult, labelled
from bisketch.zoo.tasks.common import EdgeTask, require_edges, vertex_bits
from bisketch.zoo.values import FALSE_ALARM, TRIALS, BrokenClaimError

_AUDITED_DRAWS = 200
#: The bet against a sampler is given up once it has lost all but this share of its stake.
_LOST = 0.3
#: The sorted edges are cut into so many parts, to see whether draws favour some vertex numbers.
_PARTS = 8


class SampleTask(EdgeTask):
    outcome = Sample
    has_point = False
    options: ClassVar[Mapping[str, Any]] = {"k": 100}
    error_meaning = "total variation over degree classes, sampling noise included"

    def result(self, outcome: Sample, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        failure = "no query isolated an edge, which is rare; try another seed"
        reason = "the graph has no edges" if outcome.empty else outcome.missing or failure
        return SampleResult(
            **run,
            edges=labelled(outcome.edges, vertices),
            certain=outcome.certain,
            effective_draws=round(float(outcome.effective_draws), 1),
            reason=None if len(outcome.edges) else reason,
        )

    def headline(self, result: SampleResult) -> str:
        if result.reason:
            return f"no samples: {result.reason}"
        proof = "each proved to be an edge" if result.certain else "NOT CERTAIN to be edges"
        worth = f"worth about {result.effective_draws:,.0f} independent ones"
        return f"{plural(len(result.edges), 'draw')}, {proof}, {worth}"

    def table(self, result: SampleResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ("source", "target"), result.edges

    def search_cost(self, result: SampleResult) -> float:
        draws = max(len(result.edges), 100)
        return min(draws * (vertex_bits(result) + 4), pair_count(result.vertices))

    def allowed_error(self, graph: Graph, settings: Settings) -> float:
        """Epsilon, and the noise of so many fair draws."""
        return settings.epsilon + _noise(_degree_classes(graph), settings.draws)

    def point(self, result: SampleResult) -> None:
        return None

    def verify(self, outcome: Sample, graph: Graph) -> None:
        if outcome.certain:
            require_edges(outcome.edges, graph, "its certain draw")
        if outcome.empty and len(graph.edges):
            raise BrokenClaimError("it says that there are no edges")

    def miss(self, outcome: Sample, graph: Graph, settings: Settings) -> str | None:
        return "it drew nothing" if len(graph.edges) and not len(outcome.edges) else None

    def audit(self, first: Any, run: Callable[..., Any], graph: Graph, settings: Settings) -> None:
        """Bet, seed after seed, on the pairs that have been drawn too often so far.

        Within epsilon of uniform that bet cannot win on average, so by Ville's inequality the
        stake grows to 1 / `FALSE_ALARM` with at most that chance.
        """
        super().audit(first, run, graph, settings)
        keys = edge_keys(*graph.edges.T)
        counts, stake = np.zeros(len(keys) + 1), 1.0
        for trial in range(TRIALS if len(keys) else 0):
            pairs = np.reshape(
                run(seed=derive(settings.seed, "bet", trial), k=_AUDITED_DRAWS).edges, (-1, 2)
            )
            places = np.where(
                graph.has_edges(pairs), np.searchsorted(keys, edge_keys(*pairs.T)), -1
            )
            favoured = np.r_[counts[:-1] > counts.sum() / len(keys), True]
            fair = favoured[:-1].mean() + settings.epsilon
            if trial and len(pairs):
                stake *= 1 + 0.8 * (favoured[places].mean() / fair - 1)
            np.add.at(counts, places, 1)
            if stake < _LOST:
                return
            if stake > 1 / FALSE_ALARM:
                raise BrokenClaimError(
                    f"its draws are not uniform: {counts[favoured].sum() / counts.sum():.0%} "
                    f"fall on pairs that should get {favoured[:-1].mean():.0%}"
                )


def _noise(classes: float, draws: float) -> float:
    """A bound on the mean total variation between so many fair draws and their distribution."""
    return float(np.sqrt(classes / draws)) / 2


def _degree_classes(graph: Graph) -> float:
    """At most how many classes `degree_class_distance` has for this graph."""
    degrees = np.unique(graph.edges, return_counts=True)[1]
    scales = len(np.unique(np.log2(degrees) // 2))
    return scales * (scales + 1) / 2


def uneven_draws(outcome: Sample, graph: Graph, epsilon: float) -> str | None:
    """How one run's draws are further from uniform than epsilon and their own worth explain.

    On a large graph no pair is drawn twice, so the edges are put in classes: by their degrees, and
    then by their place in the sorted list.
    """
    drawn = np.reshape(outcome.edges, (-1, 2))
    if not len(drawn) or not len(graph.edges):
        return None
    worth = min(max(outcome.effective_draws, 1), len(drawn))
    distance = degree_class_distance(drawn, graph)
    if distance > epsilon + _noise(_degree_classes(graph), worth):
        return f"its draws are {distance:.0%} from uniform over the classes of degrees"

    def shares(pairs: Array) -> Array:
        places = np.searchsorted(edge_keys(*graph.edges.T), edge_keys(*pairs.T))
        parts = np.minimum(places * _PARTS // len(graph.edges), _PARTS - 1)
        return np.asarray(np.bincount(parts, minlength=_PARTS) / len(pairs))

    distance = float(np.abs(shares(drawn) - shares(graph.edges)).sum()) / 2
    if distance > epsilon + _noise(_PARTS, worth):
        return f"its draws are {distance:.0%} from uniform over the edges in sorted order"
    return None


def degree_class_distance(drawn: Array, graph: Graph) -> float:
    """Total variation from uniform. A class is both ends' degrees in powers of 4, or no edge."""
    edges, drawn = graph.edges, np.reshape(drawn, (-1, 2))
    if not len(edges) or not len(drawn):
        return float(len(edges) != len(drawn))
    vertices, degrees = np.unique(edges, return_counts=True)
    scales = np.log2(degrees).astype(int) // 2

    def counts(pairs: Array) -> Array:
        ends = np.sort(scales[np.searchsorted(vertices, pairs)], axis=1)
        return np.bincount(ends[:, 0] * 17 + ends[:, 1], minlength=17 * 17)

    real = graph.has_edges(drawn)
    gaps = np.abs(counts(drawn[real]) / len(drawn) - counts(edges) / len(edges))
    return float(gaps.sum() + 1 - real.mean()) / 2


SAMPLE = SampleTask(
    "sample",
    "Draw k edges nearly uniformly, with replacement.",
    truth=lambda graph: graph,
    error=lambda sample, graph: degree_class_distance(sample.edges, graph),
)
