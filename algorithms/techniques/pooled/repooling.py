"""A middle round: pools of the pairs still in doubt, each with about even odds of a no."""

import numpy as np

from bisketch.algorithms.techniques.pooled.evidence import Evidence
from bisketch.algorithms.techniques.pooled.pools import LEFT, RIGHT
from bisketch.algorithms.techniques.pooled.sizing import Shape
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, kernel

#: Chances are integers, in which this stands for 1.
_ONE = 1 << 20
#: The edges that a pool is expected to hold.
_LOAD = 7 * _ONE // 10
#: A pool must be expected to spare the last round this many queries.
_LEAST_GAIN = 12 * _ONE // 10


def repooled(shape: Shape, evidence: Evidence, edges: float) -> Array:
    """Pools as rows of sides. `edges` is about how many there are in all."""
    proved, size = evidence.is_proved, shape.vertices
    even = round(_ONE * max(edges - proved.sum(), 1)) // max(int((~proved).sum()), 1)
    by_company = np.where(evidence.company, _ONE // np.maximum(evidence.company, 1), 0)
    chances = np.where(proved, _ONE, np.clip(np.maximum(by_company // 2, even), 1, _ONE))
    # A slot is a vertex on a side. Where a query deals its sides, each vertex has two.
    copies = 1 if shape.sees_inside or shape.sides else 2
    u, v = evidence.suspects.T
    tails = np.concatenate([x + size * side for side in range(copies) for x in (u, v)])
    heads = np.concatenate([x + size * side for side in range(copies)[::-1] for x in (v, u)])
    order = np.argsort(tails, kind="stable")
    starts = np.searchsorted(tails[order], np.arange(copies * size + 1))
    slots = _grow(starts, heads[order], order % max(len(u), 1), chances, size, shape.most)
    pools = np.zeros((slots[:, 0].max(initial=-1) + 1, size), np.uint8)
    is_right = slots[:, 1] >= (shape.sides[0] if shape.sides else size)
    pools[slots[:, 0], slots[:, 1] % size] = (
        LEFT | RIGHT if shape.is_one_set else np.where(is_right, RIGHT, LEFT)
    )
    return pools


@kernel
def _grow(starts: Array, heads: Array, pairs: Array, chances: Array, size: int, most: int) -> Array:
    """Rows (pool, slot). A pair's doubt is the chance that it is no edge, and still not cleared."""
    count, doubts = len(starts) - 1, _ONE - chances
    totals, luck = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for slot in range(count):
        totals[slot] = doubts[pairs[starts[slot] : starts[slot + 1]]].sum()
    found, pool = [(0, 0)], 0  # The first row only gives the list its type.
    while True:
        gains, loads = np.zeros(count, np.int64), np.zeros(count, np.int64)
        taken, members, gain, load = np.full(size, -1), [0][:0], 0, 0
        # Without luck, the same pairs would share pool after pool, and never be told apart.
        for slot in range(count):
            luck[slot] = 768 + np.int64(hash_element(pool * count + slot, u64(0)) % u64(512))
        while len(members) < most:
            best, score = -1, 0
            for slot in range(count):
                if taken[slot % size] < 0 and load + loads[slot] <= _LOAD:
                    # Doubt for each unit of risk, or else a fresh start where most doubt is.
                    worth = gains[slot] * luck[slot] // (loads[slot] + _ONE // 64) << 32
                    if (worth := worth + (totals[slot] >> 12)) > score:
                        best, score = slot, worth
            if best < 0 or (not gains[best] and (2 * load > _LOAD or len(members) + 2 > most)):
                break
            taken[best % size], gain, load = best, gain + gains[best], load + loads[best]
            members.append(best)
            for arc in range(starts[best], starts[best + 1]):
                gains[heads[arc]] += doubts[pairs[arc]]
                loads[heads[arc]] += chances[pairs[arc]]
        passes = _ONE * _ONE // (_ONE + load + load * load // (2 * _ONE))
        if gain * passes // _ONE < _LEAST_GAIN:
            return np.array(found, np.int64)[1:]
        for slot in members:
            found.append((pool, slot))
            for arc in range(starts[slot], starts[slot + 1]):
                if slot < heads[arc] and taken[heads[arc] % size] == heads[arc]:
                    lost = doubts[pairs[arc]] * passes // _ONE
                    doubts[pairs[arc]] -= lost
                    totals[slot % size :: size] -= lost
                    totals[heads[arc] % size :: size] -= lost
        pool += 1
