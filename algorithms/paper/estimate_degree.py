"""Algorithm 2, Estimate-Degree, and Algorithm 5, Uniform-Neighbor, which extends it."""

from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.paper.constants import PaperConstants
from bisketch.algorithms.paper.neighborhood_size import sizes_from, subsamples
from bisketch.core.errors import InputError
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Grid
from bisketch.oracles.blocks.stars import Stars
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.buckets import ALL, Buckets
from bisketch.oracles.samplers.recovery import Recovery, index_bits


class SampledDegrees(NamedTuple):
    """Algorithm 2: the degrees of a random set S of vertices."""

    #: The vertices of S, in order, and their estimates.
    vertices: Array
    degrees: Array
    #: Which group gave each estimate, counted across the rows.
    groups: Array


@attrs.frozen(slots=False)
class EstimateDegree(OneRound[SampledDegrees]):
    """S is the share `gate` / 2^32 of the vertices that `gate_seed` selects."""

    vertices: int
    constants: PaperConstants
    seed: int
    gate_seed: int = 0
    gate: int = ALL

    @cached_property
    def partitions(self) -> list[Buckets]:
        """Line 3: a random partition of S for each row."""
        groups = min(self.constants.groups, 8 * max(self.vertices, 1))
        seeds = (derive(self.seed, "partition", row) for row in range(self.constants.rows))
        return [Buckets(groups, groups, seed, self.gate_seed, self.gate) for seed in seeds]

    @property
    def plan(self) -> Plan:
        """Line 5: Neighborhood-Size of each group, in the rest of the graph."""
        return Plan(
            Grid(
                self.vertices,
                groups,
                subsamples(self.vertices, self.constants, derive(groups.seed)),
            )
            for groups in self.partitions
        )

    def decode(self, answers: Answers) -> SampledDegrees:
        members = np.flatnonzero(self.partitions[0].bucket_of(np.arange(self.vertices)) >= 0)
        cells = subsamples(self.vertices, self.constants, 0)
        sizes = np.concatenate([sizes_from(row, cells, self.constants) for row in answers])
        groups = np.array(
            [rows.bucket_of(members) + row * rows.count for row, rows in enumerate(self.partitions)]
        )
        # Line 6 takes the minimum. A row that puts v with a neighbour misses that neighbour,
        # and would decide the minimum, so the lowest row is passed over when there are three.
        rank = 1 if len(groups) > 2 else 0
        chosen = groups[np.argsort(sizes[groups], axis=0, kind="stable")[rank], range(len(members))]
        return SampledDegrees(members, sizes[chosen], chosen)


@attrs.frozen(eq=False)
class GivenSetDegrees(OneRound[Array]):
    """The same for the sorted `targets` as S. While they are few, each is a group."""

    vertices: int
    targets: Array
    constants: PaperConstants
    seed: int

    @property
    def _rows(self) -> list[Stars]:
        count, groups = len(self.targets), self.constants.groups
        seeds = [derive(self.seed, "of", row) for row in range(self.constants.rows)]
        return [
            Stars(
                self.vertices,
                self.targets,
                np.arange(count) if count <= groups else draws.below(groups, derive(seed), count),
                subsamples(self.vertices, self.constants, seed),
            )
            for seed in seeds
        ]

    @property
    def plan(self) -> Plan:
        return Plan(self._rows)

    def by_row(self, answers: Answers) -> list[Array]:
        rows = zip(self._rows, answers, strict=True)
        return [sizes_from(x, row.cells, self.constants)[row.groups] for row, x in rows]

    def decode(self, answers: Answers) -> Array:
        sizes = np.sort(self.by_row(answers), 0)
        if len(self.targets) <= self.constants.groups:  # No row errs more one way than the other.
            return np.asarray(np.median(sizes, axis=0))
        return np.asarray(sizes[1 if len(sizes) > 2 else 0])


class Neighbors(NamedTuple):
    degrees: SampledDegrees
    #: For each vertex of S, its range in the two arrays below.
    starts: Array
    stops: Array
    #: Uniform neighbours of groups, and the only member joined to each, or -1 if unknown.
    found: Array
    witnesses: Array

    def pick(self, rows: Array, seed: int) -> Array:
        """For these rows of S, which must have one, a position in `found`."""
        return self.starts[rows] + draws.below(
            self.stops[rows] - self.starts[rows], seed, len(rows)
        )


@attrs.frozen(slots=False)
class UniformNeighbor(OneRound[Neighbors]):
    """Algorithm 2 with recovered neighbours for each group. `witnessed` also names their ends."""

    estimate: EstimateDegree
    witnessed: bool = False

    def _recovery(self, groups: Buckets) -> Recovery:
        bits, repetitions = index_bits(self.estimate.vertices), self.estimate.constants.recoveries
        seed = derive(groups.seed, "neighbor")
        return Recovery(bits, seed, repetitions, witness_bits=bits * self.witnessed)

    @property
    def plan(self) -> Plan:
        vertices, partitions = self.estimate.vertices, self.estimate.partitions
        recoveries = [Grid(vertices, groups, self._recovery(groups)) for groups in partitions]
        return Plan([*self.estimate.plan.blocks, *recoveries])

    def decode(self, answers: Answers) -> Neighbors:
        partitions = self.estimate.partitions
        degrees = self.estimate.decode(answers[: len(partitions)])
        rows = zip(partitions, answers[len(partitions) :], strict=True)
        singles = [self._recovery(groups).read(answered) for groups, answered in rows]
        owners = np.concatenate([s.bucket + i * partitions[0].count for i, s in enumerate(singles)])
        return Neighbors(
            degrees,
            np.searchsorted(owners, degrees.groups),
            np.searchsorted(owners, degrees.groups, "right"),
            np.concatenate([single.element for single in singles]).astype(np.int64),
            np.concatenate([single.witness for single in singles]),
        )


def _on_subset(
    oracle: Oracle, rate: float, constants: PaperConstants | None, seed: int
) -> EstimateDegree:
    gate = round(ALL * min(max(rate, 0), 1))
    return EstimateDegree(oracle.vertices, constants or PaperConstants(), seed, derive(seed), gate)


def estimate_degree(
    oracle: Oracle,
    vertices: Any = None,
    *,
    rate: float = 1.0,
    constants: PaperConstants | None = None,
    seed: int = 0,
) -> tuple[Array, Array]:
    """A set S, in order, and the degrees of its vertices. S is given, or else random.

    Each is within a factor near 1, plus about the degree sum of S over `groups`. It asks
    `rows` `groups` `repetitions` (log2 n + 1) queries in one round.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    vertices
        The numbers of the vertices of S.
    rate
        Each vertex's chance to be in S, if that is not given.
    constants
        The `PaperConstants`; their defaults if unset.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> star = bisketch.oracles.BISOracle(bisketch.streams.generators.star(50))
    >>> vertices, degrees = estimate_degree(star)
    >>> bool(35 < degrees[0] < 70)
    True
    """
    if vertices is not None:
        given = np.unique(np.array(list(vertices), np.int64))
        if rate != 1 or ((given < 0) | (given >= oracle.vertices)).any():
            raise InputError(f"give either a rate, or vertices from 0 to {oracle.vertices - 1}")
        design = GivenSetDegrees(oracle.vertices, given, constants or PaperConstants(), seed)
        return given, design.run(oracle)
    found = _on_subset(oracle, rate, constants, seed).run(oracle)
    return found.vertices, found.degrees


def uniform_neighbors(
    oracle: Oracle, *, rate: float = 1.0, constants: PaperConstants | None = None, seed: int = 0
) -> tuple[Array, Array, Array]:
    """The same, and for each vertex a neighbour of its group (probably its own), or -1.

    That adds O(log^2 n) queries for each group, in the same round.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    rate
        Each vertex's chance to be in S.
    constants
        The `PaperConstants`; their defaults if unset.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> star = bisketch.oracles.BISOracle(bisketch.streams.generators.star(50))
    >>> int(uniform_neighbors(star)[2][7])
    0
    """
    found = UniformNeighbor(_on_subset(oracle, rate, constants, seed)).run(oracle)
    rows = np.flatnonzero(found.stops > found.starts)
    neighbors = np.full(len(found.starts), -1)
    neighbors[rows] = found.found[found.pick(rows, derive(seed, "pick"))]
    return found.degrees.vertices, found.degrees.degrees, neighbors
