"""Blocks that ask another block's queries about an image of the graph."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.core.ranges import expand_ranges
from bisketch.oracles.blocks.edge_map import EdgeMap
from bisketch.oracles.blocks.pairs import all_pairs, pair_count
from bisketch.oracles.plan import OR_OR_STRONGER, Block
from bisketch.oracles.queries import (
    MODELS,
    BISQuery,
    ISQuery,
    LinearQuery,
    ORQuery,
    Query,
    in_model,
)
from bisketch.streams.updates.batch import Batch, edge_keys

#: What writing out the queries takes for each pair of vertices.
_PAIR_BYTES = 100


class ImageBlock(Block):
    """The queries of `block`, about the images that `edge_map` gives of the graph's edges."""

    block: Block
    edge_map: EdgeMap

    @property
    def size(self) -> int:
        return self.block.size

    @property
    def numeric(self) -> bool:
        return self.block.numeric

    @property
    def has_counters(self) -> bool:
        return self.block.has_counters

    @property
    def models(self) -> frozenset[str]:
        """Sets of vertices stay sets only if the map just gives the vertices new numbers."""
        if self.edge_map.numbers is None:
            return self.block.models & OR_OR_STRONGER
        models = self.block.models & frozenset(MODELS)
        # An IS query would see the edges between two vertices that became one.
        return models - {"is"} if self.edge_map.merges_vertices else models

    def add(self, counters: Array, batch: Batch) -> None:
        self.block.add(counters, self.edge_map.map_batch(batch))

    def queries(self) -> Iterator[tuple[int, Query]]:
        numbers = self.edge_map.numbers
        pairs = None
        for position, query in self.block.queries():
            if numbers is not None and self._stays_about_sets(query):
                sets = [np.flatnonzero(np.isin(numbers, members)) for members in query]
                if all(map(len, sets)):
                    yield position, type(query)(*sets)
                continue
            pairs = pairs or _PairsByImage(self.edge_map)
            summed = pairs.preimage(in_model(query, "linear"))
            if len(summed.pairs):
                yield position, summed if self.numeric else ORQuery(summed.pairs)

    def _stays_about_sets(self, query: Query) -> bool:
        if isinstance(query, ISQuery):
            return not self.edge_map.merges_vertices
        return isinstance(query, BISQuery)


@attrs.frozen(eq=False, slots=False)
class MappedBlock(ImageBlock):
    """A block of a `Mapped` design."""

    block: Block
    edge_map: EdgeMap

    @property
    def vertices(self) -> int:
        return self.edge_map.vertices

    @property
    def shareable(self) -> bool:  # type: ignore[override]
        return self.block.shareable

    def identity(self) -> list[Any]:
        return ["Mapped", self.block, self.edge_map]


def unmap(block: Block) -> tuple[Block, list[EdgeMap]]:
    """The innermost block, and the maps through which an edge goes to reach it, in that order."""
    edge_maps = []
    while isinstance(block, ImageBlock):
        edge_maps.append(block.edge_map)
        block = block.block
    return block, edge_maps


def most_images(block: Block) -> int:
    """How many times one edge can add to one counter."""
    if not isinstance(block, MappedBlock):
        return 1
    return len(block.edge_map.rules) * most_images(block.block)


class _PairsByImage:
    """Every pair of vertices, sorted by its images."""

    def __init__(self, edge_map: EdgeMap) -> None:
        size = _PAIR_BYTES * pair_count(edge_map.vertices) * len(edge_map.rules)
        require_memory(size, f"writing out queries about {edge_map.vertices:,} vertices")
        self._pairs = all_pairs(edge_map.vertices)
        rows, u, v = edge_map.images(*self._pairs.T)
        images = edge_keys(u, v)
        order = np.argsort(images, kind="stable")
        self._images = images[order]
        self._rows = rows[order]

    def preimage(self, query: Any) -> LinearQuery:
        """The Linear query about the graph that has the same answer as one about its image."""
        asked = edge_keys(*query.pairs.T)
        bounds = [np.searchsorted(self._images, asked, side) for side in ("left", "right")]
        terms, places = expand_ranges(np.column_stack(bounds))
        # A pair may have several images in the query, and is listed once.
        rows, which = np.unique(self._rows[places], return_inverse=True)
        coefficients = np.zeros(len(rows), np.int64)
        np.add.at(coefficients, which, query.coefficients[terms])
        return LinearQuery(self._pairs[rows], coefficients)
