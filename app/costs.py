"""What a run would cost, without asking anything."""

import math
from typing import Any, Unpack

import attrs

from bisketch.algorithms.confidence import edges_needed
from bisketch.algorithms.paper import printed_queries
from bisketch.algorithms.settings import Settings, checked_settings
from bisketch.core.errors import InputError
from bisketch.core.options import Asking, spelled_out
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.zoo.builtin import PRICES, resolve
from bisketch.zoo.results import ComponentsResult, CountResult, Record, Result, SampleResult


@attrs.frozen(kw_only=True, slots=False)
class Cost(Record):
    task: str
    oracle: str
    method: str
    vertices: int
    queries: int
    rounds: int
    #: The counters of the largest round.
    sketch_bytes: int
    pairs: int
    #: Whether later rounds depend on the graph, so that the figures are upper bounds.
    at_most: bool
    #: For the paper's method: the queries with its printed constants.
    printed_queries: float | None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if value is not None}


@spelled_out
def plan(task: str, *, vertices: Any, **options: Unpack[Asking]) -> Cost:
    """Price a task on so many vertices. Nothing is asked, and the figures are exact or bounds.

    Methods of many rounds have no price, since theirs depends on the graph.

    >>> plan("count", vertices=2**20, oracle="or").queries
    7534
    """
    return cost_of(checked_settings(task, **options), vertex_set(vertices).size)


def cost_of(settings: Settings, vertices: int) -> Cost:
    algorithm, settings = resolve(settings)
    if (design := algorithm.one_round(vertices, settings)) is not None:
        asked = design.plan
        queries, rounds, size = asked.queries, 1, asked.sketch_bytes
    elif algorithm in PRICES:
        queries, rounds, largest = PRICES[algorithm](vertices, settings)
        size = 4 * largest
    else:
        raise InputError(
            "this method chooses each round from the answers before it, so its cost depends on "
            "the graph; `bisketch compare` measures it"
        )
    is_paper = settings.method == "paper"
    return Cost(
        task=settings.task,
        oracle=settings.oracle,
        method=settings.method,
        vertices=vertices,
        queries=queries,
        rounds=rounds,
        sketch_bytes=size,
        pairs=pair_count(vertices),
        at_most=rounds > 1,
        printed_queries=printed_queries(settings.task, vertices, settings.epsilon)
        if is_paper
        else None,
    )


def search_price(result: Result) -> float:
    """About what a search would have asked for this result, from fits to the benchmarks."""
    pairs, bits = pair_count(result.vertices), math.log2(max(result.vertices, 2))
    if isinstance(result, ComponentsResult):
        return bits + (result.vertices - result.components) * (bits + 2)
    if isinstance(result, SampleResult):
        return min(max(len(result.edges), 100) * (bits + 4), pairs)
    edges = max(result.estimate if isinstance(result, CountResult) else len(result.edges), 1)
    each = max(math.log2(max(pairs / edges, 1)), 0) + 2
    if isinstance(result, CountResult):
        # The interval shows the accuracy that was asked for.
        epsilon = max(1 - result.estimate / max(result.high, 1), 0) or 0.1
        wanted = edges_needed(epsilon, 0.05)
        if edges > wanted:
            return min(wanted * min(each + 3, 20) + 5 * math.sqrt(edges), wanted * pairs / edges)
    return min(bits + edges * each, pairs)
