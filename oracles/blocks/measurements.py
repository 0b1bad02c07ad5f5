"""Any linear sketch of the edges, from one function that sends an edge to a cell."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.hashing import derive, u64
from bisketch.core.jit import Array, bump, kernel
from bisketch.core.options.checks import whole
from bisketch.oracles.blocks.edge_function import EdgeFunction, trial_pairs
from bisketch.oracles.blocks.pairs import all_pairs
from bisketch.oracles.plan import Block
from bisketch.oracles.queries import LinearQuery, Query
from bisketch.oracles.samplers.ladder import group_by
from bisketch.streams.updates.batch import Batch

#: Edges placed at a time, so that their cells stay in cache.
_CHUNK = 16_384


class Measurements(Block):
    """`rows` x `cells` Linear queries, whose answers are int64, row by row.

    Parameters
    ----------
    vertices
        The number of vertices.
    rows, cells
        The shape of the table of sums.
    place
        `place(u, v, key)` returns a cell and a whole coefficient, and the cell -1 skips. In each
        row it is called as (u, v) and as (v, u) for an edge, with that row's key of `keys`.
    seed
        The seed of the keys.

    Examples
    --------
    >>> degrees = Measurements(3, rows=1, cells=3, place=lambda u, v, key: (u, 1))
    >>> bisketch.oracles.LinearOracle([(0, 1), (1, 2)]).ask(bisketch.oracles.Plan([degrees]))
    [array([1, 2, 1])]
    """

    shareable = True

    def __init__(
        self, vertices: int, rows: int, cells: int, place: Callable[..., Any], seed: int = 0
    ) -> None:
        self.vertices, self.seed = whole("vertices", vertices, 0), seed
        self.rows, self.cells = whole("rows", rows, 1), whole("cells", cells, 1)
        self._place = EdgeFunction(place, "place", ("a cell", "a coefficient"))
        self._placed(*trial_pairs(self.vertices), 0)  # So a mistake shows before any update.

    def key(self, row: int) -> int:
        """The key that `place` gets in a `row`. It has 62 bits, so adding to it cannot wrap."""
        return derive(self.seed, "row", row) >> 2

    @property
    def keys(self) -> Array:
        """Every row's key, for a decoder that repeats the hashes."""
        return np.array([self.key(row) for row in range(self.rows)])

    @property
    def size(self) -> int:
        return self.rows * self.cells

    @property
    def models(self) -> frozenset[str]:
        return frozenset({"linear"})

    @property
    def numeric(self) -> bool:
        return True

    def _placed(self, u: Array, v: Array, row: int) -> Array:
        placed = self._place.on(u, v, self.key(row))
        if (wrong := _first_outside(placed[0], self.cells)) >= 0:
            raise InputError(
                f"place({u[wrong]}, {v[wrong]}, key) returned the cell {placed[0, wrong]}. Cells "
                f"run from 0 to {self.cells - 1}, and -1 skips"
            )
        return placed

    def add(self, counters: Array, batch: Batch) -> None:
        table = counters.reshape(self.rows, self.cells)
        for piece in batch.split(-(-len(batch) // _CHUNK)):
            u, v = np.concatenate([piece.u, piece.v]), np.concatenate([piece.v, piece.u])
            delta = np.concatenate([piece.delta, piece.delta])
            for row, sums in enumerate(table):
                _scatter(sums, self._placed(u, v, row), delta)

    def queries(self) -> Iterator[tuple[int, Query]]:
        pairs = all_pairs(self.vertices)
        u, v = np.vstack([pairs, pairs[:, ::-1]]).T
        for row in range(self.rows):
            cells, coefficients = self._placed(u, v, row)
            for cell, arcs in group_by(cells):
                if cell >= 0:
                    # A pair that comes here in both directions is listed once.
                    listed, places = np.unique(arcs % len(pairs), return_inverse=True)
                    np.add.at(sums := np.zeros(len(listed), np.int64), places, coefficients[arcs])
                    yield row * self.cells + cell, LinearQuery(pairs[listed], sums)

    def identity(self) -> list[Any]:
        digest = self._place.digest(self.vertices, self.key(0))
        return ["Measurements", self.vertices, self.rows, self.cells, self.seed, digest]


@kernel
def _first_outside(cells: Array, count: int) -> int:
    highest = u64(0)
    for i in range(len(cells)):
        highest = max(highest, u64(cells[i] + 1))
    if highest > u64(count):
        for i in range(len(cells)):
            if not -1 <= cells[i] < count:
                return i
    return -1


@kernel
def _scatter(sums: Array, placed: Array, delta: Array) -> None:
    cells, coefficients = placed[0], placed[1]
    for i in range(len(delta)):
        if cells[i] >= 0:
            bump(sums, u64(cells[i]), coefficients[i] * np.int64(delta[i]))
