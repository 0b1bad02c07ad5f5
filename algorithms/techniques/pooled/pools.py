"""The first round's pools, which hold every pair about equally often.

A sheet is designed again on each run, perhaps on another machine, so all of this is in integers.
"""

import numpy as np

from bisketch.algorithms.techniques.pooled.sizing import Shape, Sizes
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, kernel
from bisketch.core.memory import require_room

LEFT, RIGHT = 1, 2
#: Past this many steps, or vertices, the pools are random and not balanced.
_MOST_STEPS, _MOST_VERTICES = 4 * 10**10, 20_000
#: A pair's weight starts here, and keeps this many 256ths whenever a pool holds the pair.
_FIRST_WEIGHT, _KEPT = 2048, 141


def balanced_pools(shape: Shape, sizes: Sizes, seed: int) -> Array:
    """A row for each pool, with each vertex's sides in it. One set has its members on both."""
    count, vertices = sizes.pools, shape.vertices
    steps = count * (sizes.left + sizes.right) * vertices
    is_balanced = steps <= _MOST_STEPS and vertices <= _MOST_VERTICES
    require_room(
        4 * count * vertices + 2 * vertices**2 * is_balanced,
        f"designing {count:,} pools of {vertices:,} vertices",
        "Use --method search",
    )
    first = shape.sides[0] if shape.sides else 0
    spans = np.array([[0, first or vertices], [first, vertices]])
    pools = np.zeros((count, vertices), np.uint8)
    if is_balanced:
        weights = np.full((vertices, vertices), _FIRST_WEIGHT, np.uint16)
        weights[:first, :first] = 0
        weights[first or vertices :, first or vertices :] = 0
        np.fill_diagonal(weights, 0)
        _balance(pools, weights, spans, sizes.left, sizes.right, u64(seed))
    else:
        _scatter(pools, spans, sizes.left, sizes.right, u64(seed))
    return pools * np.uint8(LEFT | RIGHT) if shape.is_one_set else pools


@kernel
def _scatter(pools: Array, spans: Array, left: int, right: int, seed: np.uint64) -> None:
    draw = 0
    for pool in pools:
        for side in range(2):
            wanted = right if side else left
            while wanted:
                draw += 1
                width = u64(spans[side, 1] - spans[side, 0])
                vertex = spans[side, 0] + np.int64(hash_element(draw, seed) % width)
                if not pool[vertex]:
                    pool[vertex], wanted = 1 + side, wanted - 1


@kernel
def _balance(
    pools: Array, weights: Array, spans: Array, left: int, right: int, seed: np.uint64
) -> None:
    """Each pool starts at the heaviest vertex, and adds the one that brings the most weight."""
    vertices = len(weights)
    totals, ties = np.zeros(vertices, np.int64), np.empty(vertices, np.int64)
    for vertex in range(vertices):
        totals[vertex] = weights[vertex].sum()
    full, members = totals.sum(), np.empty(left + right, np.int64)
    gains = np.empty((2, vertices), np.int64)
    for index, pool in enumerate(pools):
        for vertex in range(vertices):
            ties[vertex] = hash_element(index * vertices + vertex, seed) >> u64(48)
        gains[0], gains[1] = ties, ties
        on_left = 0
        for turn in range(left + right):
            side = int(on_left * right > (turn - on_left) * left)
            on_left += 1 - side
            start, stop = spans[side, 0], spans[side, 1]
            scores = gains[side, start:stop] if turn else (totals * 65536 + ties)[start:stop]
            chosen = members[turn] = start + _argmax(scores)
            pool[chosen] = 1 + side
            gained, row = gains[1 - side if right else 0], weights[chosen]
            for vertex in range(vertices):
                gained[vertex] += np.int64(row[vertex]) << 16
            gains[:, chosen] = -(2**60)
        for u in members:
            for v in members:
                if pool[u] != pool[v] or not right:
                    lost = np.int64(weights[u, v]) * (256 - _KEPT) >> 8
                    weights[u, v] -= lost
                    totals[u] -= lost
        if 4 * totals.sum() < full:
            for vertex, row in enumerate(weights):
                row[:] = 4 * np.minimum(row, 16383)
                totals[vertex] = row.sum()


@kernel
def _argmax(scores: Array) -> int:
    """Two passes, of which the first runs in vector instructions."""
    best, at = scores[0], 0
    for i in range(len(scores)):
        best = max(best, scores[i])
    while scores[at] != best:
        at += 1
    return at
