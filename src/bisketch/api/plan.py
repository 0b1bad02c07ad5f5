"""What a run would cost, without asking anything."""

import math
from collections.abc import Mapping
from typing import Any, Unpack

import attrs

from bisketch.algorithms.algorithm import Algorithm, Price, likely_price, price_of
from bisketch.algorithms.paper import printed_queries
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError
from bisketch.core.options import PlanOptions
from bisketch.core.options.declare import with_options
from bisketch.oracles.black_box.sides import checked_sides
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.wrappers.noise import votes_in_round
from bisketch.oracles.wrappers.votes import checked_rates
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import choose, model_for, offers
from bisketch.zoo.choice.configure import Choice, warn_of_ignored
from bisketch.zoo.choice.defaults import PLAIN, Defaults
from bisketch.zoo.choice.methods import methods_of, values_behind
from bisketch.zoo.choice.request import Request, request_for
from bisketch.zoo.results import Record
from bisketch.zoo.runner.solve import allowing_for_votes

#: The chances of a false yes and of a false no.
_Noise = tuple[float, float]
#: The allowances of rounds that are priced. The last stands for as many as a search takes.
_ALLOWANCES = (1, 2, 3, 4, 10, 10**6)


@attrs.frozen(kw_only=True, slots=False)
class Cost(Record):
    """What a task would cost, as `plan` gives it.

    Attributes
    ----------
    task, oracle, method
        What would run.
    vertices, pairs
        The number of vertices, and of the pairs that could be edges.
    queries, rounds
        What it would ask.
    sketch_bytes
        The size of the counters of its largest round.
    at_most
        Whether later rounds depend on the graph, so that the figures are upper bounds.
    expected
        Whether `queries` is an average, which a graph may exceed.
    printed_queries
        For the paper's method, the queries that its printed constants would take.
    by_rounds
        The cheapest method at each number of rounds that saves queries.
    """

    task: str
    oracle: str
    method: str
    vertices: int
    queries: int
    rounds: int
    sketch_bytes: int
    pairs: int
    at_most: bool
    printed_queries: float | None
    expected: bool = False
    by_rounds: list[dict[str, Any]] = attrs.field(factory=list, eq=False)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if value is not None}


@with_options
def plan(
    task: str,
    *,
    vertices: Any,
    sides: tuple[int, int] | None = None,
    **options: Unpack[PlanOptions],
) -> Cost:
    """Price a task on so many vertices. Nothing is asked, and the figures are exact or bounds.

    Methods of many rounds have no price, since theirs depends on the graph.

    Parameters
    ----------
    task
        The name of a task, such as "count", "sample" or "components".
    vertices
        A count, the labels, or a file with one label a line.
    sides
        The sizes of two sides, if every edge runs between them.

    Examples
    --------
    >>> plan("count", vertices=2**20, oracle="or").queries
    7534
    """
    return priced(task, vertex_set(vertices), sides, options, PLAIN)


def priced(
    task: str,
    vertices: VertexSet,
    sides: tuple[int, int] | None,
    options: Mapping[str, Any],
    defaults: Defaults,
) -> Cost:
    """`plan`, with the defaults of the function or of the command."""
    if sides is not None and sum(sides := checked_sides(sides)) != vertices.size:
        raise InputError(f"the sides {sides} do not add up to {vertices.size:,} vertices")
    request = request_for(task, options, defaults=defaults, sides=sides)
    warn_of_ignored(request, choose(request, vertices, is_priced=True))
    noise = checked_rates(options.get("false_yes", 0), options.get("false_no", 0))
    by_rounds = _by_rounds(request, vertices, noise)
    return attrs.evolve(cost_of(request, vertices, noise), by_rounds=by_rounds)


def cost_of(request: Request, vertices: VertexSet, noise: _Noise = (0, 0)) -> Cost:
    algorithm, settings = choose(request, vertices, is_priced=True)
    with registry.blaming(*values_behind(algorithm)):
        price = (likely_price if request.is_by_price else price_of)(
            algorithm, vertices.size, settings
        )
        if price and any(noise):
            price = _with_votes(Choice(algorithm, settings), vertices.size, noise)
        if price is None:
            raise InputError(
                "this method chooses each round from the answers before it, so its cost depends on "
                "the graph; `bisketch compare` measures it"
            )
        size = 0 if any(noise) else _counter_bytes(algorithm, settings, vertices.size, price)
    has_printed_cost = settings.constants and "of" not in registry.task_named(settings.task).options
    return Cost(
        task=settings.task,
        oracle=settings.oracle,
        method=settings.method,
        vertices=vertices.size,
        queries=price.queries,
        rounds=price.rounds,
        sketch_bytes=size,
        pairs=math.prod(request.sides) if request.sides else pair_count(vertices.size),
        at_most=price.rounds > 1 and not price.expected,
        expected=price.expected,
        printed_queries=printed_queries(settings.task, vertices.size, settings.epsilon)
        if has_printed_cost
        else None,
    )


def _with_votes(choice: Choice, vertices: int, noise: _Noise) -> Price | None:
    """The price when each query is repeated against noise. A search's has no formula."""
    settings, risk = allowing_for_votes(choice.settings)
    price = price_of(choice.algorithm, vertices, settings)
    if price is None or not price.queries:
        return price
    is_both_ways = bool(settings.sides) and not settings.kind.sees_inside
    # The last round is asked most often.
    repeats, _ = votes_in_round(*noise, risk, price.rounds, price.queries, is_both_ways)
    return price._replace(queries=repeats * price.queries)


def _counter_bytes(algorithm: Algorithm, settings: Settings, vertices: int, price: Price) -> int:
    if not algorithm.streams:
        return 0
    if price.largest_round is None and (design := algorithm.one_round(vertices, settings)):
        return design.plan.sketch_bytes if design.plan.has_counters else 0
    return 4 * (price.largest_round or price.queries)


def _by_rounds(request: Request, vertices: VertexSet, noise: _Noise) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    request = request.changed(oracle=model_for(request), method=None, constants=None)
    declared = {x.rounds for x in methods_of(request.task, model_for(request)).values() if x.rounds}
    for limit in sorted({*_ALLOWANCES, *declared}):
        if found := list(offers(request.changed(rounds=limit), vertices)):
            choice, price = min(found, key=lambda offer: offer[1].queries)
            if any(noise):
                if (voted := _with_votes(choice, vertices.size, noise)) is None:
                    continue
                price = voted
            if not rows or price.queries < rows[-1]["queries"]:
                facts = {name: getattr(price, name) for name in ("rounds", "queries", "expected")}
                rows.append({"method": choice.algorithm.method, **facts})
    return rows
