"""List every edge with BIS queries.

For each bit of the ranks, scan the vertices that lack it for those with a neighbour that has it.
List all the neighbours of each, and set it aside. No edge then crosses that bit, and since two
ranks differ in some bit, after the last one no edge is left.
"""

import numpy as np

from bisketch.algorithms.techniques.search.scan import Scan
from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.jit import Array
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.samplers.order import NO_RANKS, Order

#: Rows wait to be listed together until they are this many, or as many as those before them.
_FEWEST_ROWS = 3
#: Once the rows are this full, every vertex is taken for a row without asking.
_DENSE = 0.4


def list_all(search: Search, hurried: bool = False) -> None:
    """Record every edge. IS queries serve only between two sides."""
    vertices, side = search.vertices, search.first_side
    if search.oracle.sides:
        sides = sorted([(0, side), (side, vertices)], key=lambda span: span[1] - span[0])
        rectangle = np.array(sides).reshape(1, 4)
        Scan(search, Order(search.shuffle), rectangle, hurried=hurried).record_edges()
        return
    listed, waiting, found = 0, 0, [NO_RANKS]
    for bit in range(max(vertices - 1, 0).bit_length()):
        order = Order(search.shuffle, np.concatenate(found), bit)
        crossing = np.r_[order.unlisted_span(0, vertices), order.unlisted_span(0, vertices, 1)]
        for finds in Scan(search, order, crossing[None], rows_only=True, hurried=hurried):
            found.append(order.ranks_at(finds[:, 0]))
            waiting += len(finds)
            if waiting >= max(2 * listed, _FEWEST_ROWS) and not hurried:
                _list_rows(search, np.concatenate(found), listed, hurried)
                listed, waiting = listed + waiting, 0
                if _density(search, listed) > _DENSE:
                    rows = np.concatenate(found)
                    rows = np.r_[rows, np.setdiff1d(np.arange(vertices), rows)]
                    _list_rows(search, rows, listed, hurried, occupied=False)
                    return
    _list_rows(search, np.concatenate(found), listed, hurried)


def _density(search: Search, listed: int) -> float:
    pairs = pair_count(search.vertices) - pair_count(search.vertices - listed)
    return search.edge_count / max(pairs, 1)


def _list_rows(
    search: Search, rows: Array, listed: int, hurried: bool, occupied: bool = True
) -> None:
    """The edges from each row, after the first `listed`, to the later rows and all the rest."""
    at = np.arange(listed, len(rows))
    rectangles = np.column_stack([at, at + 1, at + 1, np.full(len(at), search.vertices)])
    order, density = Order(search.shuffle, rows), _density(search, listed)
    Scan(
        search, order, rectangles, occupied=occupied, density=density, hurried=hurried
    ).record_edges()
