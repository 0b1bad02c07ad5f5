"""A search for the graph on which each calibrated count's interval holds least often.

It climbs from random unions of shapes towards the smallest margin between the truth and the ends
of the interval, and then measures the worst that it found on fresh seeds.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import bisketch
from bisketch.core.jit import Array
from bisketch.streams import generators
from bisketch.zoo import registry

from .common import FIRST_SEED, Options, graph_of, over_seeds, print_table

#: Larger graphs and plans would take minutes a step. The tiered plans are slower to decode.
MOST_EDGES, MOST_QUERIES, MOST_TIERED_QUERIES = 100_000, 30_000_000, 5_000_000
EPSILONS, BITS = (0.02, 0.3), (12, 26)
STARTS, STEPS, SEEDS_A_STEP, FRESH_SEEDS = 12, 18, 8, 200


def nested(size: int) -> Array:
    """Vertex i joined to j' where i j <= size."""
    return np.array([(i, size + j) for i in range(size) for j in range(size // (i + 1))])


SHAPES = {
    "stars": lambda size: generators.star(size),
    "cliques": lambda size: generators.clique(2 + math.isqrt(2 * size)),
    "bicliques": lambda size: generators.biclique(left := round(size**0.35), size // left),
    "nested": lambda size: nested(max(round(size / math.log(size + 2)), 1)),
}


class Part(NamedTuple):
    shape: str
    copies: int
    #: About so many edges in each copy.
    size: int


class Case(NamedTuple):
    parts: tuple[Part, ...]
    epsilon: float
    bits: int

    def edges(self) -> Array:
        shapes = ([SHAPES[part.shape](part.size)] * part.copies for part in self.parts)
        return generators.union(*(copy for copies in shapes for copy in copies))

    def __str__(self) -> str:
        return " and ".join(f"{x.copies:,} x {x.shape} of {x.size:,}" for x in self.parts)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _random_part(rng: np.random.Generator) -> Part:
    copies = round(_log_uniform(rng, 1, 500))
    return Part(
        str(rng.choice(list(SHAPES))), copies, round(_log_uniform(rng, 1, MOST_EDGES / copies))
    )


def _random_case(rng: np.random.Generator) -> Case:
    epsilon = round(_log_uniform(rng, *EPSILONS), 3)
    return Case((_random_part(rng),), epsilon, int(rng.integers(BITS[0], BITS[1] + 1)))


def _neighbour(case: Case, rng: np.random.Generator) -> Case:
    def near(value: float) -> float:
        return value * math.exp(rng.normal(0, 0.5))

    parts = [
        x._replace(copies=max(round(near(x.copies)), 1), size=max(round(near(x.size)), 1))
        for x in case.parts
    ]
    if rng.random() < 0.25:
        parts = [parts[0], _random_part(rng)]
    epsilon = round(float(np.clip(near(case.epsilon), *EPSILONS)), 3)
    return Case(tuple(parts), epsilon, int(np.clip(case.bits + rng.integers(-2, 3), *BITS)))


def _margins(case: Case, method: dict[str, Any], seeds: int, first: int = 0) -> Array | None:
    """For each seed, the log of how far the truth is inside each end. None if it is too costly."""
    edges, vertices = case.edges(), 1 << case.bits
    if len(edges) > 2 * MOST_EDGES or generators.vertex_count(edges) > vertices:
        return None
    options = method | {"epsilon": case.epsilon}
    most = MOST_QUERIES if method["method"] == "fitted" else MOST_TIERED_QUERIES
    is_planned = any(
        x.rounds
        for x in _algorithms()
        if (x.oracle, x.method) == (method["oracle"], method["method"])
    )
    if is_planned and bisketch.plan("count", vertices=vertices, **options).queries > most:
        return None
    graph = graph_of(edges, vertices)

    def margins(seed: int) -> list[float]:
        oracle = registry.model_named(method["oracle"]).over(graph, threads=1)
        found = bisketch.count_edges(oracle, seed=seed + first, **options)
        return [
            math.log(len(edges) / max(found.low, 1e-9)),
            math.log(max(found.high, 1e-9) / len(edges)),
        ]

    return np.array(over_seeds(seeds, margins))


def _safety(case: Case, method: dict[str, Any], first: int) -> float:
    """The smaller mean margin, in standard deviations. An exact count is safe."""
    if (margins := _margins(case, method, SEEDS_A_STEP, first)) is None:
        return math.inf
    spread = margins.std(axis=0, ddof=1)
    return float(
        np.min(np.where(spread > 1e-9, margins.mean(axis=0) / np.maximum(spread, 1e-9), np.inf))
    )


def worst_cases(method: dict[str, Any], options: Options) -> list[Case]:
    """The three least safe cases that the climb met."""
    rng = np.random.default_rng(FIRST_SEED)
    safety = dict[Case, float]()
    for step in range(options.scaled(STARTS) + options.scaled(STEPS)):
        # An exact count gives no slope to climb, so the starts go on until one is not exact.
        is_start = step < options.scaled(STARTS) or min(safety.values()) == math.inf
        worst = sorted(safety, key=safety.__getitem__)[:3]
        case = _random_case(rng) if is_start else _neighbour(worst[step % len(worst)], rng)
        safety[case] = _safety(case, method, 1000 * step)
    return sorted(filter(lambda x: safety[x] < math.inf, safety), key=safety.__getitem__)[:3]


def _algorithms() -> list[bisketch.Algorithm]:
    return [
        x for x in registry.algorithms() if x.task == "count" and x.calibrated and not x.alias_of
    ]


def _methods() -> Iterator[dict[str, Any]]:
    """A model that asks the very same queries as an earlier one is left out."""
    seen = set()
    for algorithm in _algorithms():
        name = {"oracle": algorithm.oracle, "method": algorithm.method}
        if algorithm.oracle in ("or", "linear") and (algorithm.method == "search" or "or" in seen):
            continue
        seen.add(algorithm.oracle)
        rounds = {"fitted": [1, 2], "splitting": [3, 5]}.get(algorithm.method, [None])
        yield from (name | {"rounds": x} for x in rounds)


def _rows(options: Options) -> Iterator[list[Any]]:
    for method in _methods():
        # A second look chooses among the three, and a third measures without that choice's bias.
        cases = worst_cases(method, options)
        looks = {x: _margins(x, method, options.scaled(30), 10**6) for x in cases}
        name = [method["oracle"], method["method"], method["rounds"] or ""]
        if not cases:
            yield [*name, "none: each count was exact", "-", "-", "-", "-"]
            continue
        case = min(cases, key=lambda x: np.quantile(looks[x].min(axis=1), 0.1) / x.epsilon)
        margins = _margins(case, method, options.scaled(FRESH_SEEDS), 2 * 10**6)
        held, width = (margins >= -1e-9).all(axis=1).mean(), np.median(margins.sum(axis=1)) / 2
        yield [*name, case, f"2^{case.bits}", case.epsilon, f"{held:.1%}", f"{width:.1%}"]


def run(options: Options) -> None:
    headings = ["Oracle", "Method", "Rounds", "Worst graph found", "n", "Epsilon"]
    print_table(
        f"The worst case found for each count, on {options.scaled(FRESH_SEEDS)} fresh seeds",
        [*headings, "Interval held", "Its half width"],
        _rows(options),
    )
