"""The BIS block for given vertices: each, or each group of them, against a ladder."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.blocks.listed import ranks_among
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, Query
from bisketch.oracles.samplers.ladder import Ladder, group_by, locate_vertices, scatter
from bisketch.streams.updates.batch import Batch


@attrs.frozen(eq=False)
class Stars(Block):
    """A block of BIS queries about the neighbours of given vertices.

    Query (g, c) asks for an edge between the group g and the cell c.

    Parameters
    ----------
    vertices
        The number of vertices.
    members
        The sorted numbers of the vertices that are asked about.
    groups
        Each member's group, from 0.
    cells
        The cells, as a `Ladder`.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.oracles import Ladder, Stars
    >>> Stars(100, np.array([3, 7]), np.array([0, 1]), Ladder(depth=5, seed=0)).size
    10
    """

    shareable = True
    vertices: int
    members: Array
    groups: Array
    cells: Ladder

    @property
    def size(self) -> int:
        return (int(self.groups.max(initial=-1)) + 1) * self.cells.size

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    def add(self, counters: Array, batch: Batch) -> None:
        ends = np.r_[batch.u, batch.v]
        groups = np.r_[self.groups, -1][ranks_among(self.members, ends)]
        rows = np.flatnonzero((groups >= 0) & (groups != np.roll(groups, len(batch))))
        buckets, others = groups[rows].astype(np.uint32), ends[rows - len(batch)]
        weights, cells = batch.delta[rows % max(len(batch), 1)], np.empty(len(rows), np.uint32)
        shape = self.cells.parameters()
        for repetition in range(self.cells.repetitions):
            locate_vertices(buckets, others, shape, repetition, cells)
            scatter(counters, buckets, cells, weights, shape, repetition)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for group, rows in group_by(self.groups):
            outside = np.delete(np.arange(self.vertices), inside := self.members[rows])
            for cell, chosen in self.cells.members(outside, group):
                if len(chosen):
                    yield group * self.cells.size + cell, BISQuery(inside, outside[chosen])

    def identity(self) -> list[Any]:
        return ["Stars", self.vertices, self.members, self.groups, self.cells]
