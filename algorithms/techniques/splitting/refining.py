"""One round after the first: chop the cells into pieces, and ask about each piece's strips."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from bisketch.algorithms.techniques.splitting.cells import Cells, numbered
from bisketch.core.jit import Array
from bisketch.oracles.blocks.squares import Squares, queries_each
from bisketch.oracles.samplers.labelling import Labelling

#: A cell that has stayed in one piece over so many bits is taken for one edge, and left alone.
_SETTLED = 8
#: A cell of mass 1 gets between 2^-40 and 2^24 queries, found in steps of 1/64 of a doubling.
_MOST_DOUBLINGS, _STEPS, _ALL_STEPS = 24, 64, 4096


class _Division(NamedTuple):
    """For each cell: 2^grid pieces a side, how they are split, and how many are below the cut."""

    grid: Array
    split: Array
    pieces: Array


class Refinement:
    """The queries of one round about some cells, and the cells that their answers leave.

    The budget is shared by mass. If it `spells`, each piece is asked for its labels bit by bit.
    """

    def __init__(
        self,
        labelling: Labelling,
        cells: Cells,
        cut: int,
        budget: int,
        strip_bits: int,
        is_last: bool,
        spells: bool,
    ) -> None:
        self._cells, self._strip_bits, self._spells = cells, strip_bits, spells
        priorities = cells.priorities(labelling.bits)
        self._room = cut - priorities
        # The last term breaks ties, so that the budget can be met closely.
        self._wants = np.log2(cells.mass) - np.arange(len(priorities)) / (len(priorities) + 1)
        if not is_last:
            self._wants -= cells.unsplit
        step = bisect_left(range(_ALL_STEPS), True, key=lambda x: self._cost(x) <= budget)
        self._division = grid, split, pieces = self._divided(step)
        self._parent, number = numbered(pieces)
        grid = grid[self._parent]
        parents = cells.take(self._parent)
        free = parents.free - grid
        # Pieces go diagonal by diagonal, from the lowest priority up to the cut.
        diagonal, place = np.divmod(number, 1 << grid)
        row = parents.row | (place << free)
        priority = priorities[self._parent] + (diagonal << free)
        all_bits = (1 << labelling.bits) - 1
        column = row ^ priority ^ all_bits
        column = (column >> free) << free  # The free bits are clear in a piece's name.
        self.block = Squares(labelling, row, column, free, split[self._parent], spells)

    def _cost(self, step: int) -> float:
        _, split, pieces = self._divided(step)
        return float(np.dot(pieces.astype(float), queries_each(split, self._spells)))

    def _divided(self, step: int) -> _Division:
        """The division that gives each cell about 2^k queries, at this step of thrift."""
        cells, is_open = self._cells, self._cells.unsplit < _SETTLED
        k = np.floor(self._wants + _MOST_DOUBLINGS - step / _STEPS).astype(np.int64)
        if self._spells:
            grid = np.clip((k - 5) // 2, 0, cells.free) * is_open
            split, is_useful = cells.free - grid, np.ones(len(k), bool)
        else:
            usual = self._strip_bits + (k - 1 - self._strip_bits) % 2
            split = np.where(k > 2, np.minimum(np.minimum(k - 1, usual), cells.free), 0)
            grid = np.clip(np.where(k == 2, 1, (k - 1 - split) // 2), 0, cells.free - split)
            # A cell of mass below 1 is a crossing of two strips, and may well be empty.
            is_useful = (is_open & (grid + split > 0)) | (cells.mass < 0.99)
        piece_bits = cells.free - grid
        diagonals_below_cut = -((-self._room) >> piece_bits)  # A division that rounds up.
        diagonals = np.minimum(diagonals_below_cut, 1 << grid)
        return _Division(grid, split, np.where((k >= 0) & is_useful, diagonals << grid, 0))

    def _parts_hit(self, answers: Array) -> list[tuple[Array, Array]]:
        """For the rows and then the columns: each piece and part of it that said yes."""
        block, yeses = self.block, np.flatnonzero(answers)
        piece = np.searchsorted(block.starts, yeses, "right") - 1
        part, side = np.divmod(yeses - block.starts[piece], 2)
        sides = side == 0, (side == 1) | (block.split[piece] == 0)
        return [(piece[chosen], part[chosen]) for chosen in sides]

    def crossings(self, answers: Array) -> Cells:
        """Each crossing of a row and a column that said yes, and the cells that were not asked."""
        block, cells, count = self.block, self._cells, len(self._parent)
        (row_pieces, row_parts), (column_pieces, column_parts) = self._parts_hit(answers)
        rows, columns = (np.bincount(x, minlength=count) for x in (row_pieces, column_pieces))
        piece, number = numbered(rows * columns)
        row = row_parts[(np.cumsum(rows) - rows)[piece] + number % rows[piece]]
        column = column_parts[(np.cumsum(columns) - columns)[piece] + number // rows[piece]]
        free, parent = (block.free - block.split)[piece], self._parent[piece]
        edges = _edges_to_hit(block.free, block.split, np.maximum(rows, columns))
        stayed_whole = np.bincount(parent, minlength=len(cells.row))[parent] == 1
        new = Cells(
            block.row[piece] | (row << free),
            block.column[piece] | (column << free),
            free,
            edges[piece] / (rows * columns)[piece],
            np.where(stayed_whole, cells.unsplit[parent] + cells.free[parent] - free, 0),
            cells.root[parent],
        )
        return cells.take(self._division.pieces == 0).joined(new)

    def named_edges(self, answers: Array) -> Cells:
        """The edges that were alone in a piece, each with a weight for its mass.

        A piece with several counts as two, whose weight goes to the named edges of its root.
        """
        block, count, root = self.block, len(self._parent), self._cells.root[self._parent]
        is_alone, labels = np.ones(count, bool), []
        for pieces, parts in self._parts_hit(answers):
            hits = np.bincount(pieces, minlength=count)
            bits = np.bincount(pieces, 2.0 ** (parts // 2), count)
            is_alone &= (hits == np.maximum(block.free, 1)) & (
                bits == np.maximum(2.0**block.free - 1, 1)
            )
            labels.append(np.bincount(pieces, (parts % 2) << (parts // 2), count).astype(np.int64))
        edges = np.where(is_alone, 1, 2) * (hits > 0)
        weights = np.bincount(root, edges) / np.maximum(np.bincount(root, is_alone), 1)
        none = np.zeros(count, np.int64)
        named = Cells(
            block.row | labels[0], block.column | labels[1], none, weights[root], none, root
        )
        return named.take(is_alone)


def _edges_to_hit(free: Array, split: Array, hit: Array) -> Array:
    """The expected number of distinct labels that it takes to hit so many of a piece's strips."""
    labels, missing = 2.0**free, np.ones(len(hit))
    for earlier in range(hit.max(initial=0)):
        unhit = np.maximum(labels - earlier * 2.0 ** (free - split), 1)
        missing *= np.where(earlier < hit, unhit / (unhit + 1), 1)
    return np.asarray((labels + 1) * (1 - missing))
