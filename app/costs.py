"""What a run would cost, without asking anything."""

from typing import Any

import attrs

from .algorithms import two_round_components
from .algorithms.paper import connectivity, printed_queries
from .algorithms.tuned_count import adaptive_price
from .catalog import constants_of, resolve
from .oracles.blocks.pairs import pair_count
from .results import Record
from .settings import Settings, checked_settings
from .streams.errors import InputError
from .streams.vertices import vertex_set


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


def plan(task: str, *, vertices: Any, **options: Any) -> Cost:
    """Price a task. `options` are `oracle`, `method`, `epsilon`, `delta`, `k` and so on."""
    return cost_of(checked_settings(task, **options), vertex_set(vertices).size)


def cost_of(settings: Settings, vertices: int) -> Cost:
    algorithm, settings = resolve(settings)
    if (design := algorithm.one_round(vertices, settings)) is not None:
        asked = design.plan
        queries, rounds, size = asked.queries, 1, asked.sketch_bytes
    else:
        queries, rounds, largest = _adaptive_price(settings, vertices)
        size = 4 * largest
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


def _adaptive_price(settings: Settings, vertices: int) -> tuple[int, int, int]:
    match settings.task, settings.oracle, settings.method:
        case "count", "bis", "adaptive":
            return adaptive_price(vertices, settings.epsilon, settings.delta)
        case "components", _, "tuned":
            return two_round_components.price(vertices)
        case "components", _, "paper":
            return connectivity.price(vertices, constants_of(settings))
    raise InputError(
        "this method chooses each round from the answers before it, so its cost depends on the "
        "graph; `bisketch compare` measures it"
    )
