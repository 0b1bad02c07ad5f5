"""What a run would cost, without asking anything."""

import math
from typing import Any, Unpack

import attrs

from bisketch.algorithms.algorithm import price_of, traits_of
from bisketch.algorithms.paper import printed_queries
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError
from bisketch.core.options import Asking, with_options
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.models.sides import checked_sides
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choosing import UNCHOSEN, checked_settings, priced_methods, resolve
from bisketch.zoo.pairings import values_behind
from bisketch.zoo.results import Record

#: The allowances of rounds that are priced. The last stands for as many as a search takes.
_ALLOWANCES = (1, 2, 3, 10**6)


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
    #: Whether `queries` is an average, which a graph may exceed.
    expected: bool = False
    #: The cheapest method at each number of rounds that saves queries.
    by_rounds: list[dict[str, Any]] = attrs.field(factory=list, eq=False)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if value is not None}


@with_options
def plan(
    task: str, *, vertices: Any, sides: tuple[int, int] | None = None, **options: Unpack[Asking]
) -> Cost:
    """Price a task on so many vertices. Nothing is asked, and the figures are exact or bounds.

    Methods of many rounds have no price, since theirs depends on the graph.

    >>> plan("count", vertices=2**20, oracle="or").queries
    7534
    """
    settings, given = checked_settings(task, **options), vertex_set(vertices)
    if sides is not None and sum(sides := checked_sides(sides)) != given.size:
        raise InputError(f"the sides {sides} do not add up to {given.size:,} vertices")
    settings = attrs.evolve(settings, sides=sides)
    return attrs.evolve(cost_of(settings, given), by_rounds=_by_rounds(settings, given))


def cost_of(asked: Settings, vertices: VertexSet) -> Cost:
    algorithm, settings = resolve(asked, vertices, is_priced=True)
    with registry.blaming(*values_behind(algorithm)):
        is_priced = traits_of(algorithm).price is not None
        design = None if is_priced else algorithm.one_round(vertices.size, settings)
        price = price_of(algorithm, vertices.size, settings)
    if asked.method == UNCHOSEN and (guess := traits_of(algorithm).guess):
        price = guess(vertices.size, settings)
    if price is None:
        raise InputError(
            "this method chooses each round from the answers before it, so its cost depends on "
            "the graph; `bisketch compare` measures it"
        )
    size = design.plan.sketch_bytes if design else 4 * price.largest_round
    has_counters = algorithm.streams and (design is None or design.plan.has_counters)
    is_printed = (
        settings.constants is not None and "of" not in registry.task_named(settings.task).options
    )
    return Cost(
        task=settings.task,
        oracle=settings.oracle,
        method=settings.method,
        vertices=vertices.size,
        queries=price.queries,
        rounds=price.rounds,
        sketch_bytes=size if has_counters else 0,
        pairs=math.prod(asked.sides) if asked.sides else pair_count(vertices.size),
        at_most=price.rounds > 1 and not price.expected,
        expected=price.expected,
        printed_queries=printed_queries(settings.task, vertices.size, settings.epsilon)
        if is_printed
        else None,
    )


def _by_rounds(asked: Settings, vertices: VertexSet) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    numbered = attrs.evolve(
        resolve(asked, vertices, is_priced=True)[1], edges=asked.edges, constants=None
    )
    for limit in _ALLOWANCES:
        settings = attrs.evolve(numbered, watch=asked.watch._replace(max_rounds=limit))
        offers = [x for x in priced_methods(settings, vertices.size) if x[1].rounds <= limit]
        if offers:
            method, price = min(offers, key=lambda offer: offer[1].queries)
            if not rows or price.queries < rows[-1]["queries"]:
                facts = {name: getattr(price, name) for name in ("rounds", "queries", "expected")}
                rows.append({"method": method.method, **facts})
    return rows
