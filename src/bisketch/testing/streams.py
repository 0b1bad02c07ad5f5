"""Streams that end at a given graph, and what a sketch must make of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.plan import Answers, Plan
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import Graph

_PASSING_PAIRS = 20
#: How many copies of a pair come and go. The last two fit in neither 8 nor 16 signed bits.
PASSING_COPIES = (2, 3, 7, 201, 40_001)


class Stream(NamedTuple):
    """Rows (u, v, delta) over so many vertices."""

    vertices: int
    updates: Array

    def totals(self) -> Array:
        """A row (u, v, multiplicity) for each pair that does not end at 0."""
        rows = self.updates[self.updates[:, 0] != self.updates[:, 1]]
        pairs, places = np.unique(np.sort(rows[:, :2]), axis=0, return_inverse=True)
        totals = np.bincount(places.ravel(), rows[:, 2], len(pairs)).astype(np.int64)
        return np.column_stack([pairs[totals != 0], totals[totals != 0]])

    def graph(self) -> Graph:
        return Graph(self.vertices, self.totals()[:, :2])


def _with_delta(pairs: Array, delta: int | Array) -> Array:
    return np.column_stack([pairs, np.full(len(pairs), delta)]).astype(np.int64)


def churned(graph: Graph, seed: int) -> Stream:
    """Each edge ends with one copy. Other pairs, and further copies, come and go meanwhile.

    Those come in one update and go in two, so a block that cuts a large delta short is left wrong.
    """
    rng = np.random.default_rng(derive(seed, "churn"))
    others = rng.integers(0, max(graph.vertices, 1), (_PASSING_PAIRS * bool(graph.vertices), 2))
    passing = np.unique(np.sort(np.vstack([others, graph.edges[::3]])), axis=0)
    copies = rng.choice(PASSING_COPIES, len(passing))
    arriving = np.vstack([_with_delta(graph.edges, 1), _with_delta(passing, copies)])
    first_half = _with_delta(passing, -(copies // 2))
    second_half = _with_delta(passing[:, ::-1], copies // 2 - copies)
    return Stream(graph.vertices, np.vstack([rng.permutation(arriving), first_half, second_half]))


def repeated(graph: Graph) -> Stream:
    """Each edge ends with two or three copies."""
    pairs = np.vstack([graph.edges, graph.edges[:, ::-1], graph.edges[::2]])
    return Stream(graph.vertices, _with_delta(pairs, 1))


def sketched(plan: Plan, stream: Stream, *, in_shards: bool) -> Answers:
    """The answers after a stream. In shards, the deletions are sketched apart and merged."""
    sketch, deletes = CounterSketch(plan, 1), stream.updates[:, 2] < 0
    for rows in (stream.updates[~deletes], stream.updates[deletes]):
        shard = CounterSketch(plan, 1) if in_shards else sketch
        shard.add(Batch(*rows.T))
        if in_shards:
            sketch.combine(shard, 1)
    return sketch.answers()


def smallest_stream(stream: Stream, fails: Callable[[Stream], bool]) -> Stream:
    """A failing stream from which no pair, update or vertex can be removed.

    It stays valid, and ends with no more copies of an edge than before.
    """
    most = max(stream.totals()[:, 2].max(initial=0), 1)

    def keeps_failing(candidate: Stream) -> bool:
        totals = candidate.totals()[:, 2]
        return bool(((totals > 0) & (totals <= most)).all()) and fails(candidate)

    while True:
        before = stream.vertices, len(stream.updates)
        pairs = np.unique(np.sort(stream.updates[:, :2]), axis=0, return_inverse=True)[1].ravel()
        stream = _without_groups(stream, pairs, keeps_failing)
        stream = _without_groups(stream, np.arange(len(stream.updates)), keeps_failing)
        used, ends = np.unique(stream.updates[:, :2].ravel(), return_inverse=True)
        packed = Stream(len(used), np.column_stack([ends.reshape(-1, 2), stream.updates[:, 2]]))
        stream = packed if len(used) < stream.vertices and keeps_failing(packed) else stream
        if before == (stream.vertices, len(stream.updates)):
            return stream


def _without_groups(stream: Stream, groups: Array, fails: Callable[[Stream], bool]) -> Stream:
    """Leave out ever shorter runs of the updates' groups."""
    kept = np.ones(len(groups), bool)
    run = count = int(groups.max(initial=-1)) + 1
    while run:
        for start in range(0, count, run):
            fewer = kept & ((groups < start) | (groups >= start + run))
            if (fewer != kept).any() and fails(stream._replace(updates=stream.updates[fewer])):
                kept = fewer
        run //= 2
    return stream._replace(updates=stream.updates[kept])
