"""Rules that turn each edge of one graph into edges of another."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.oracles.blocks.edge_function import EdgeFunction
from bisketch.streams.updates.batch import Batch, edge_keys, endpoints

#: An image with this end is dropped.
DROPPED = -1


@attrs.frozen(eq=False, slots=False)
class EdgeMap:
    """From the edges among so many `vertices` to their images among `into` others.

    Each rule gives one image of each edge. It is a function of the two ends and the `key`, or an
    array of each vertex's new number.
    """

    vertices: int
    into: int
    rules: Sequence[EdgeFunction | Array]
    key: int = 0

    @property
    def numbers(self) -> Array | None:
        """Each vertex's new number, if the map is no more than that."""
        [first, *others] = self.rules
        return None if others or isinstance(first, EdgeFunction) else first

    @cached_property
    def merges_vertices(self) -> bool:
        """Whether its `numbers` give two vertices the same one."""
        assert self.numbers is not None
        kept = self.numbers[self.numbers != DROPPED]
        return len(np.unique(kept)) < len(kept)

    def images(self, u: Array, v: Array) -> tuple[Array, Array, Array]:
        """For each image that is kept: the row of the edge that it came from, and its two ends."""
        low = np.minimum(u, v)
        high = np.maximum(u, v)
        found = [self._images_by(rule, low, high) for rule in self.rules]
        rows, first, second = found[0] if len(found) == 1 else np.hstack(found)
        return rows, first, second

    def _images_by(self, rule: EdgeFunction | Array, u: Array, v: Array) -> Array:
        ends = rule.on(u, v, self.key) if isinstance(rule, EdgeFunction) else rule[[u, v]]
        kept, wrong_row = _keep_edges(ends.astype(np.int64, copy=False), self.into)
        if wrong_row >= 0:  # The blocks' kernels do not check their bounds.
            raise InputError(
                f"a rule turned the edge {u[wrong_row]} - {v[wrong_row]} into "
                f"{ends[0, wrong_row]} - {ends[1, wrong_row]}. The design's vertices run from 0 to "
                f"{self.into - 1}, and an end of -1 drops the edge"
            )
        return kept

    def map_batch(self, batch: Batch) -> Batch:
        rows, u, v = self.images(batch.u, batch.v)
        return Batch(u, v, batch.delta[rows])

    def map_table(self, keys: Array, counts: Array) -> tuple[Array, Array]:
        """The same for edge keys and their multiplicities. An image may be listed several times."""
        rows, u, v = self.images(*endpoints(keys))
        return edge_keys(u, v), counts[rows]

    @cached_property
    def _rule_identities(self) -> list[Any]:
        return [
            rule.digest(self.vertices, self.key) if isinstance(rule, EdgeFunction) else rule
            for rule in self.rules
        ]

    def identity(self) -> list[Any]:
        return ["EdgeMap", self.vertices, self.key, self._rule_identities]


@kernel
def _keep_edges(ends: Array, into: int) -> tuple[Array, int]:
    """The row and the ends of each image that is neither dropped nor a self-loop.

    With them comes the first row that has an end out of range, or -1.
    """
    kept = np.empty((3, ends.shape[1]), np.int64)
    count = 0
    for row in range(ends.shape[1]):
        u = ends[0, row]
        v = ends[1, row]
        if min(u, v) < DROPPED or max(u, v) >= into:
            return kept[:, :0], row
        kept[0, count] = row
        kept[1, count] = u
        kept[2, count] = v
        count += (min(u, v) != DROPPED) & (u != v)
    return kept[:, :count], -1
