"""Check that an oracle answers correctly, on small graphs whose edges are known."""

from collections.abc import Callable, Iterator

import numpy as np

from bisketch.core.errors import BisketchError
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import (
    AllPairs,
    Contracted,
    Grid,
    Incidence,
    PairCells,
    PairLists,
    VertexSets,
)
from bisketch.oracles.blocks.spans import Spans
from bisketch.oracles.plan import Block, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import LinearQuery, Query, in_model
from bisketch.oracles.samplers.buckets import Buckets, Singletons
from bisketch.oracles.samplers.fingerprints import Fingerprinted
from bisketch.oracles.samplers.ladder import Ladder
from bisketch.oracles.samplers.order import Order, Shuffle
from bisketch.oracles.samplers.recovery import Recovery, index_bits
from bisketch.streams import generators


class ConformanceError(BisketchError, AssertionError):
    """An oracle gave a wrong answer or kept a wrong count."""


def check_oracle(build: Callable[[Array, int], Oracle], *, seed: int = 0) -> int:
    """Compare `build(edges, vertices)` with brute force on small blocks of most built-in kinds.

    Returns how many answers were checked, or raises `ConformanceError` with the first wrong one.

    It asks some thousands of queries, on six graphs of 14 vertices.

    Parameters
    ----------
    build
        `build(edges, vertices)` returns the oracle to check.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> check_oracle(lambda edges, n: bisketch.oracles.ISOracle(edges, vertices=n)) > 500
    True
    """
    vertices, checked = 14, 0
    graphs = [np.empty((0, 2), np.int64), generators.star(13), generators.clique(14)]
    graphs += [generators.gnm(vertices, edges, derive(seed, edges)) for edges in (1, 8, 30)]
    for edges in graphs:
        oracle = build(edges.copy(), vertices)
        if oracle.vertices != vertices:
            raise ConformanceError(f"the oracle has {oracle.vertices} vertices, not {vertices}")
        checked += check_answers(oracle, edges, seed=seed)
    return checked


def check_answers(oracle: Oracle, edges: Array, *, seed: int = 0) -> int:
    """The same check for one oracle whose few edges are known, such as a geometric one.

    Brute force takes n^2 steps for each query.

    Parameters
    ----------
    oracle
        The oracle to check.
    edges
        The rows (u, v) of its true edges.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> edges = generators.path(9)
    >>> check_answers(bisketch.oracles.BISOracle(edges), edges) > 500
    True
    """
    adjacency = np.zeros((oracle.vertices, oracle.vertices), np.int64)
    adjacency[edges[:, 0], edges[:, 1]] = adjacency[edges[:, 1], edges[:, 0]] = 1
    np.fill_diagonal(adjacency, 0)
    plan = Plan(b for b in sample_blocks(oracle.vertices, seed) if oracle.model in b.models)
    before = oracle.queries, oracle.rounds
    answers = oracle.ask(plan)
    if (oracle.queries, oracle.rounds) != (before[0] + plan.queries, before[1] + 1):
        raise ConformanceError("the oracle does not count each query and round once")
    if [np.shape(given) for given in answers] != [(block.size,) for block in plan.blocks]:
        raise ConformanceError("the oracle must return one flat array for each block")
    for block, given in zip(plan.blocks, answers, strict=True):
        expected, queries = block.blank_answers(), dict(block.queries())
        for position, query in queries.items():
            expected[position] = _brute_force(query, adjacency)
        if len(wrong := np.flatnonzero(expected != given)):
            at = int(wrong[0])
            asked = in_model(queries[at], oracle.model) if at in queries else "an empty query"
            raise ConformanceError(
                f"the oracle answered {given[at]} where {expected[at]} is right, "
                f"to {asked} on the edges {edges.tolist()}"
            )
    return plan.queries


def _brute_force(query: Query, adjacency: Array) -> int:
    linear = in_model(query, "linear")
    assert isinstance(linear, LinearQuery)
    return int(adjacency[linear.pairs[:, 0], linear.pairs[:, 1]] @ linear.coefficients)


def sample_blocks(vertices: int, seed: int) -> Iterator[Block]:
    """Small blocks of most kinds."""
    rng = np.random.default_rng(derive(seed, "conformance"))
    keys = [derive(seed, "block", i) for i in range(4)]
    bits = index_bits(vertices)
    lefts = Buckets(3, 3, keys[0]), Buckets(2, 4, keys[0], keys[1], 3 << 30), Singletons(2, 1)
    rights: list[Ladder | Recovery] = [
        Ladder(3, keys[2], columns=2, share_bits=1),
        Ladder(2, keys[2], skip=1),
        Ladder(3, keys[2], repetitions=2, nested=True),
        Recovery(bits, keys[3], repetitions=2),
        Recovery(bits, keys[3], split=1, witness_bits=bits),
        Recovery(bits, keys[3], flat_bits=1),
    ]
    yield from (Grid(vertices, left, right) for left in lefts for right in rights)
    yield PairCells(vertices, Ladder(4, keys[2], columns=3))
    yield PairCells(vertices, Recovery(2 * bits, keys[3]))
    yield AllPairs(vertices)
    yield Incidence(vertices, Fingerprinted(3, 4, keys[0]))
    yield Contracted(AllPairs(4), rng.integers(-1, 4, vertices))
    sides = rng.integers(0, 5, (20, vertices))
    yield VertexSets.bipartite([(np.flatnonzero(s == 0), np.flatnonzero(s == 1)) for s in sides])
    yield VertexSets.inside([np.flatnonzero(side == 0) for side in sides])
    yield VertexSets.single_pairs(np.array([rng.permutation(vertices)[:2] for _ in range(9)]))
    lists = list(rng.integers(0, vertices, (6, 4, 2)))
    yield PairLists.of(lists)
    yield PairLists.of(lists, list(rng.integers(-9, 9, (6, 4))))
    order = Order(Shuffle(vertices, keys[0]), rng.permutation(vertices)[:2], bit=1)
    bounds = np.sort(rng.integers(0, vertices + 1, (20, 4)), axis=1)
    yield from (Spans(order, bounds, inside) for inside in (False, True))
