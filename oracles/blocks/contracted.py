"""Any BIS block, asked about a graph whose vertices have been merged into supernodes."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, Query
from bisketch.streams.updates.batch import Batch


@attrs.frozen(eq=False)
class Contracted(Block):
    """A BIS block about supernodes. Vertex v belongs to `supernode[v]`, or to none if -1."""

    block: Block = attrs.field()
    supernode: Array

    @block.validator
    def _check_block(self, _field: object, block: Block) -> None:
        if "bis" not in block.models:
            raise ValueError("only BIS queries can be asked about supernodes")

    @property
    def size(self) -> int:
        return self.block.size

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    def add(self, counters: Array, batch: Batch) -> None:
        u, v = self.supernode[batch.u], self.supernode[batch.v]
        between = (u != v) & (u >= 0) & (v >= 0)
        self.block.add(counters, Batch(u[between], v[between], batch.delta[between]))

    def queries(self) -> Iterator[tuple[int, Query]]:
        for position, query in self.block.queries():
            assert isinstance(query, BISQuery)
            left, right = (np.flatnonzero(np.isin(self.supernode, side)) for side in query)
            if len(left) and len(right):
                yield position, BISQuery(left, right)

    def identity(self) -> list[Any]:
        return ["Contracted", self.block, self.supernode]
