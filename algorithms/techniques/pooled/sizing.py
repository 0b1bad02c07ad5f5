"""How many pools, and how large, from a model of the pairs that they leave in doubt.

A pool that holds a pair clears it unless the pool holds an edge. That is likelier when an edge
touches the pair, so the model mixes over the number of such edges, as in a random graph.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.blocks.pairs import pair_count

#: The mean number of edges in a pool, among which the best is chosen.
_LOADS = np.geomspace(0.1, 1.5, 24)
#: The pairs that one round may leave in doubt, for each unit of delta and each 40 edges.
#: It is calibrated.
_DOUBT_IN_ONE_ROUND = 30
#: The pairs in doubt, for each edge, with which a third round takes over.
_DOUBT_FOR_REPOOLING = 10
#: What pooling those again and then asking the rest costs, for each edge. It is measured.
_REPOOLING_COST = 9
#: Greedy pools hold some pairs less often than others, which wastes this much of a pass.
_UNEVENNESS = 0.4


class Shape(NamedTuple):
    vertices: int
    sides: tuple[int, int] | None
    sees_inside: bool
    #: The bound on the edges, and on a pool's members.
    edges: int
    most: int

    @property
    def pairs(self) -> int:
        return math.prod(self.sides) if self.sides else pair_count(self.vertices)

    @property
    def is_one_set(self) -> bool:
        return self.sees_inside and not self.sides


class Sizes(NamedTuple):
    #: No pools stands for asking every pair.
    pools: int
    left: int
    right: int
    #: The expected queries of all rounds.
    queries: int

    def held(self, shape: Shape) -> int:
        return pair_count(self.left) if shape.is_one_set else self.left * self.right


def _members(shape: Shape, pairs: float) -> tuple[int, int]:
    """Sizes at which a pool holds about so many pairs."""
    most = min(shape.most, shape.vertices)
    if shape.is_one_set:
        return min(max(round(0.5 + math.sqrt(2 * pairs + 0.25)), 2), most), 0
    a, b = sorted(shape.sides or (shape.vertices // 2, shape.vertices - shape.vertices // 2))
    fewer = min(max(round(math.sqrt(pairs * a / b)), 1), a)
    if fewer + pairs / fewer > most:
        fewer = min(most // 2, a, max(round(math.sqrt(pairs)), 1))
    more = min(max(round(pairs / fewer), 1), b, most - fewer)
    return (more, fewer) if shape.sides and shape.sides[0] > shape.sides[1] else (fewer, more)


def _doubt(shape: Shape, sizes: Sizes, pools: Array) -> Array:
    share = sizes.held(shape) / shape.pairs
    rate = math.sqrt(share if shape.is_one_set or shape.sides else share / 2)
    a, b = shape.sides or (shape.vertices / 2,) * 2
    mean = shape.edges * (1 / a + 1 / b)
    touching = np.arange(min(math.ceil(mean + 6 * math.sqrt(mean) + 4), shape.edges) + 1)
    weights = np.exp(np.cumsum(np.r_[-mean, np.log(mean / touching[1:])]))
    clears = (1 - share) ** (shape.edges - touching) * (1 - rate) ** touching
    times = np.maximum(pools * share - _UNEVENNESS, pools * share * (1 - _UNEVENNESS))[:, None]
    stays = (1 - clears) ** np.floor(times) * (1 - times % 1 * clears)
    return np.asarray(shape.pairs * stays @ (weights / weights.sum()))


@lru_cache(maxsize=64)
def best_sizes(shape: Shape, rounds: int, delta: float) -> Sizes:
    best = Sizes(0, 0, 0, shape.pairs)
    if shape.pairs <= 3 * shape.edges:
        return best
    pools = np.unique(np.geomspace(1, shape.pairs, 2000).round())
    for members in dict.fromkeys(_members(shape, x * shape.pairs / shape.edges) for x in _LOADS):
        doubt = _doubt(shape, Sizes(0, *members, 0), pools)
        if rounds == 1:
            costs = np.where(
                doubt <= _DOUBT_IN_ONE_ROUND * delta * max(shape.edges / 40, 1), pools, np.inf
            )
        else:
            costs = pools + doubt + shape.edges / 2
        if rounds == 3:
            is_ready = doubt <= _DOUBT_FOR_REPOOLING * shape.edges
            costs = np.where(is_ready, pools + _REPOOLING_COST * shape.edges, np.inf)
        if costs.min() < best.queries:
            best = Sizes(int(pools[costs.argmin()]), *members, math.ceil(costs.min()))
    return best
