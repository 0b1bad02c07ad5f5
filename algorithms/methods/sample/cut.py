"""Edge samples from cut queries, by halving a cut in proportion to its edges.

Each bit of the vertices' shuffled ranks gives a cut. An edge crosses about half of them, and at
least one, so a draw is kept with a chance that evens that out.
"""

import math

import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.outcomes import Sample, no_edges
from bisketch.algorithms.settings import Settings
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Spans
from bisketch.oracles.models.cut import Counted
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.order import Order, Shuffle

#: Cuts are asked side by side while their sorted edges take no more room than this many.
_EDGES_AT_ONCE = 1 << 23


def cut_sample(oracle: Oracle, settings: Settings) -> Sample:
    n, k = oracle.vertices, settings.draws
    shuffle, bits = Shuffle(n, derive(settings.seed, "cuts")), max(n - 1, 0).bit_length()
    whole = np.array([_whole_cut(Order(shuffle, bit=bit)) for bit in range(bits)])
    cuts = (Spans(Order(shuffle, bit=bit), whole[[bit]]) for bit in range(bits))
    sizes = np.array(oracle.ask(Plan(map(Counted, cuts)))).ravel()
    if not sizes.any():
        return no_edges()
    # An edge that crosses fewer cuts than this is drawn too rarely, but such edges are few.
    fewest = bits / 3 if settings.epsilon >= 0.05 and bits >= 12 else 1
    found: Array = np.empty((0, 2), np.int64)
    for turn in range(1 << 30):
        seed = derive(settings.seed, "draws", turn)
        count = math.ceil(max(bits / 2 / fewest, 1) * (k - len(found)) * 1.1)
        chosen, ranks = draws.weighted(sizes, seed, count), np.empty((count, 2), np.int64)
        used = np.unique(chosen)
        for some in np.array_split(used, min(1 + int(sizes.sum()) // _EDGES_AT_ONCE, len(used))):
            rows = np.flatnonzero(np.isin(chosen, some))
            start = chosen[rows], whole[chosen[rows]], sizes[chosen[rows]]
            ranks[rows] = _halve(oracle, shuffle, *start, derive(seed, some[0]))
        crossed = np.bitwise_count(ranks[:, 0] ^ ranks[:, 1])
        found = np.vstack([found, ranks[draws.uniforms(derive(seed), count) * crossed < fewest]])
        if len(found) >= k:
            break
    return Sample(np.sort(shuffle.vertices_at(found[:k]), axis=1), True, effective_draws=k)


def _whole_cut(order: Order) -> Array:
    return np.concatenate([order.unlisted_span(0, order.shuffle.vertices, x) for x in (0, 1)])


def _halve(
    oracle: Oracle, shuffle: Shuffle, bits: Array, bounds: Array, sizes: Array, seed: int
) -> Array:
    """For each cut, the ranks of a uniform edge. Draws that share a query ask it once."""
    orders = {bit: Order(shuffle, bit=bit) for bit in np.unique(bits).tolist()}
    place = draws.below(sizes, seed, len(sizes))
    while len(rows := np.flatnonzero((bounds[:, 1::2] - bounds[:, ::2] > 1).any(axis=1))):
        start = 2 * (bounds[rows, 1] - bounds[rows, 0] == 1)
        middle, halves = (bounds[rows, start] + bounds[rows, start + 1]) // 2, bounds[rows]
        halves[np.arange(len(rows)), start + 1] = middle
        asked, which = np.unique(np.c_[bits[rows], halves], axis=0, return_inverse=True)
        blocks = (Counted(Spans(x, asked[asked[:, 0] == bit, 1:])) for bit, x in orders.items())
        first = np.concatenate(oracle.ask(Plan(blocks)))[which.ravel()]
        is_first = place[rows] < first
        bounds[rows, start + is_first] = middle
        place[rows] -= first * ~is_first
    ranks = np.empty((len(bits), 2), np.int64)
    for bit, order in orders.items():
        ranks[bits == bit] = order.ranks_at(bounds[bits == bit, ::2])
    return ranks
