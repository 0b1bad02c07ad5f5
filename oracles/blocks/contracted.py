"""Any BIS block, asked about a graph whose vertices have been merged into supernodes."""

from typing import Any

import attrs

from bisketch.core.jit import Array
from bisketch.oracles.blocks.edge_map import EdgeMap
from bisketch.oracles.blocks.mapped import ImageBlock
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.streams.vertices.sets import MAX_VERTICES


@attrs.frozen(eq=False)
class Contracted(ImageBlock):
    """A BIS block that is asked about supernodes, each of which stands for a set of vertices.

    Parameters
    ----------
    block
        The block, whose vertices are the supernodes.
    supernode
        For each vertex, the number of its supernode, or -1 if it has none.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.oracles import AllPairs, BISOracle, Contracted, Plan
    >>> block = Contracted(AllPairs(2), np.array([0, 0, 1, 1]))
    >>> BISOracle([(0, 1), (1, 2), (2, 3)]).ask(Plan([block]))[0].tolist()
    [True]
    """

    block: Block = attrs.field()
    supernode: Array

    @block.validator
    def _check_block(self, _field: object, block: Block) -> None:
        if "bis" not in block.models:
            raise ValueError("only BIS queries can be asked about supernodes")

    @property
    def edge_map(self) -> EdgeMap:  # type: ignore[override]
        """The map from edges between vertices to edges between supernodes."""
        return EdgeMap(len(self.supernode), MAX_VERTICES, [self.supernode])

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    def identity(self) -> list[Any]:
        return ["Contracted", self.block, self.supernode]
