"""A spanning forest from BIS queries, by contracting stars.

Each tree is named by the rank of one of its vertices. A bit of that name makes it a tail or a
head, and each tail finds one edge to a head, whose name it takes. So no edge closes a cycle, and
none is wasted. Once no edge crosses any bit, every tree is a component.
"""

import attrs
import numpy as np

from bisketch.algorithms.techniques.search.scan import Scan
from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.jit import Array
from bisketch.oracles.samplers.order import NO_RANKS, Order

#: A head that takes this many tails, and this share of them, is asked about directly.
_HUB_TAILS, _HUB_SHARE = 6, 1 / 8


class _Trees:
    """The trees of two vertices or more. Any other vertex is a tree named by its own rank."""

    def __init__(self) -> None:
        self.members = self.names = NO_RANKS

    def names_of(self, ranks: Array) -> Array:
        at = np.searchsorted(self.members, ranks)
        return np.where(np.r_[self.members, -1][at] == ranks, np.r_[self.names, 0][at], ranks)

    def attach(self, edges: Array) -> None:
        """Join the tree of each row's first rank, which is in no other row, to its second's."""
        if not len(edges):
            return
        members = np.union1d(self.members, edges)
        names, (tails, heads) = self.names_of(members), self.names_of(edges).T
        rows = np.argsort(tails)
        at = rows[np.minimum(np.searchsorted(tails[rows], names), len(rows) - 1)]
        self.members, self.names = members, np.where(tails[at] == names, heads[at], names)


def contract(search: Search) -> None:
    everyone, side, trees = (0, search.vertices), search.first_side, _Trees()
    first, second = (0, side), (side, search.vertices)
    ways = [(first, second), (second, first)] if search.oracle.sides else [(everyone, everyone)]
    bits = range(max(search.vertices - 1, 0).bit_length())
    cuts = [(bit, *way) for bit in bits for way in ways]
    turn = quiet = 0
    while quiet < len(cuts):
        before = len(search.edges)
        hub = _join_tails(search, trees, *cuts[turn % len(cuts)])
        if hub is not None:
            _join_to_hub(search, trees, hub, cuts[turn % len(cuts)][1])
        turn, quiet = turn + 1, 0 if len(search.edges) > before else quiet + 1


def _join_tails(
    search: Search, trees: _Trees, bit: int, tails: tuple[int, int], heads: tuple[int, int]
) -> int | None:
    """Join tails in one range of ranks to heads in another. Stop early to return a hub."""
    members, is_head = trees.members, trees.names >> bit & 1 == 1
    low, high = np.where(is_head[:, None], heads, tails).T
    roles = np.where((low <= members) & (members < high), is_head, 2)
    rows = np.lexsort((trees.names, roles))
    whole = Order(search.shuffle, members[rows], bit)
    in_tails, in_trees = np.searchsorted(roles[rows], [1, 2])
    lone_tails, lone_heads = whole.unlisted_span(*tails), whole.unlisted_span(*heads, 1)
    pieces = np.array([(0, in_tails), lone_tails, (in_tails, in_trees), lone_heads])
    order, ends = attrs.evolve(whole, pieces=pieces), np.cumsum(np.diff(pieces))
    names = trees.names[rows[:in_tails]]
    # Trees may be finished where lone vertices are not, so their gaps are learnt apart.
    rectangles = np.array([[0, ends[0], ends[1], ends[3]], [ends[0], ends[1], ends[1], ends[3]]])
    groups = np.searchsorted(names, names, "right")
    scan = Scan(search, order, rectangles, alike=False, row_groups=groups)

    before, hub, due = len(search.edges), None, _HUB_TAILS
    for finds in scan:
        search.record(order.ranks_at(finds))
        if hub is None and search.edge_count - before >= due:
            targets, counts = np.unique(search.edges[before:, 1], return_counts=True)
            due = 2 * int(counts.sum())
            if counts.max() >= max(_HUB_TAILS, _HUB_SHARE * counts.sum()):
                hub = int(targets[counts.argmax()])
                scan.wind_down()
    edges = search.edges[before:]
    # Under noise a stretch may be gone over twice.
    trees.attach(edges[np.unique(trees.names_of(edges[:, 0]), return_index=True)[1]])
    return hub


def _join_to_hub(search: Search, trees: _Trees, hub: int, others: tuple[int, int]) -> None:
    """Along a hub's own row, a lone neighbour costs far less than a search among all heads."""
    order, before = Order(search.shuffle, trees.members), len(search.edges)
    at = np.searchsorted(trees.members, hub)
    Scan(search, order, np.r_[at, at + 1, order.unlisted_span(*others)][None]).record_edges()
    trees.attach(search.edges[before:, ::-1])
