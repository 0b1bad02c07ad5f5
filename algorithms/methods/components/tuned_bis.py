"""Tuned components from two rounds of BIS queries. It joins only on proof of an edge."""

import math

import numpy as np

from bisketch.algorithms.helpers.components import join, renumber
from bisketch.algorithms.methods.components.all_pairs import AllPairsComponents
from bisketch.algorithms.outcomes import Components
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import AllPairs, Grid
from bisketch.oracles.blocks.pairs import pair_at, pair_count
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.buckets import Singletons
from bisketch.oracles.samplers.recovery import Recovery, index_bits
from bisketch.oracles.wrappers.reductions import Supernodes

_SAMPLERS = 4
#: Round 2 spends this many queries a vertex on asking the largest supernodes pair by pair.
_PAIR_BUDGET = 200
_GROUP_REPETITIONS = 3
#: Beyond this many unresolved pairs, the result is left uncertified.
_MOST_CHECKS = 1 << 27


def first_round(vertices: int, seed: int) -> list[Grid]:
    """A few random neighbours of every vertex."""
    samplers = (Recovery(index_bits(vertices), derive(seed, "near", i)) for i in range(_SAMPLERS))
    return [Grid(vertices, Singletons(vertices), cells) for cells in samplers]


def price(vertices: int) -> tuple[int, int, int]:
    """The most queries, the rounds, and the most queries in one round."""
    first = Plan(first_round(vertices, 0)).queries
    if pair_count(vertices) <= first:
        return pair_count(vertices), 1, pair_count(vertices)
    per_vertex = _PAIR_BUDGET + _group_tests(vertices, 1, 0).size
    return first + vertices * per_vertex, 2, max(first, vertices * per_vertex)


def tuned_components(oracle: Oracle, seed: int) -> Components:
    if price(oracle.vertices)[1] == 1:
        return AllPairsComponents(oracle.vertices).run(oracle)
    return two_round_components(oracle, seed)


def two_round_components(oracle: Oracle, seed: int) -> Components:
    grids = first_round(oracle.vertices, seed)
    u, v, unresolved = _read(grids, oracle.ask(Plan(grids)), oracle.vertices)
    labels = join(oracle.vertices, u, v)

    # An edge not yet seen has both ends unresolved, so the other vertices are left out.
    names, members, sizes = np.unique(labels[unresolved], return_inverse=True, return_counts=True)
    if len(names) < 2:
        return Components(labels, certified=True)
    by_size = np.argsort(-sizes, kind="stable")
    supernode = np.full(oracle.vertices, -1)
    supernode[unresolved] = np.argsort(by_size)[members]
    largest = min(math.isqrt(2 * _PAIR_BUDGET * oracle.vertices), len(names))
    merged = _second_round(Supernodes(oracle, supernode), sizes[by_size], largest, seed)

    final = np.arange(labels.max() + 1)
    final[names[by_size]] = len(final) + merged.labels
    return Components(renumber(final[labels]), merged.certified)


def _group_tests(supernodes: int, size: int, seed: int) -> Recovery:
    """Cells in proportion to the supernode's size, which bounds its unseen edges in the mean."""
    flat_bits = max((size - 1).bit_length() + 2, 3)
    return Recovery(index_bits(supernodes), seed, _GROUP_REPETITIONS, flat_bits=flat_bits)


def _second_round(oracle: Supernodes, sizes: Array, largest: int, seed: int) -> Components:
    """Every pair among the largest supernodes, and group tests for each of the others."""
    classes = np.ceil(np.log2(sizes[largest:])).astype(int)
    grids = [
        Grid(
            oracle.vertices,
            Singletons(int(count), largest + int(first)),
            _group_tests(oracle.vertices, 1 << int(bits), derive(seed, "groups", bits)),
        )
        for bits, first, count in zip(
            *np.unique(classes, return_index=True, return_counts=True), strict=True
        )
    ]
    direct, *answers = oracle.ask(Plan([AllPairs(largest), *grids]))
    u, v, unresolved = _read(grids, answers, oracle.vertices)
    pairs = pair_at(np.flatnonzero(direct))
    labels = join(oracle.vertices, np.r_[u, pairs[:, 0]], np.r_[v, pairs[:, 1]])
    return Components(labels, _rules_out_more(grids, answers, labels, unresolved, largest))


def _read(grids: list[Grid], answers: list[Array], vertices: int) -> tuple[Array, Array, Array]:
    """The proven edges, and which vertices may have others."""
    u, v = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    unresolved = np.ones(vertices, bool)
    for grid, answered in zip(grids, answers, strict=True):
        assert isinstance(grid.left, Singletons)
        assert isinstance(grid.right, Recovery)
        singles, first = grid.right.read(answered), grid.left.first
        u.append(singles.bucket + first)
        v.append(singles.element.astype(np.int64))
        unresolved[first : first + grid.left.count] &= singles.crowded.all(axis=1)
    return np.concatenate(u), np.concatenate(v), unresolved


def _rules_out_more(
    grids: list[Grid], answers: list[Array], labels: Array, unresolved: Array, largest: int
) -> bool:
    """Whether every unresolved pair from two components failed a test that it would pass."""
    candidates = np.flatnonzero(unresolved)
    small = candidates[candidates >= largest]
    if len(np.unique(labels[candidates])) < 2 or not len(small):
        return True
    if len(small) * len(candidates) > _MOST_CHECKS:
        return False
    for part in np.array_split(small, 1 + len(small) * len(candidates) // (1 << 20)):
        s, t = np.repeat(part, len(candidates)), np.tile(candidates, len(part))
        possible = labels[s] != labels[t]
        for grid, answered in zip(grids, answers, strict=True):
            assert isinstance(grid.right, Recovery)
            for asker, other in ((s, t), (t, s)):
                bucket = grid.left.bucket_of(asker)
                rows = np.flatnonzero(possible & (bucket >= 0))
                possible[rows] = grid.right.allows(answered, bucket[rows], other[rows])
        if possible.any():
            return False
    return True
