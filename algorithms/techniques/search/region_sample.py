"""Grow a region until it holds enough edges for a count or a sample."""

import math
from collections.abc import Callable

import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.techniques.search.diagonals import Diagonals
from bisketch.algorithms.techniques.search.halves import Halves
from bisketch.algorithms.techniques.search.regions import Region
from bisketch.algorithms.techniques.search.session import Search, as_bounds
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks.pairs import pair_at

#: Random pairs are asked alongside, one for so many classes, to notice a dense graph.
_CLASSES_FOR_EACH_PROBE, _FEWEST_CLASSES, _TELLING_HITS = 8, 64, 6

#: Finding the occupied classes costs about this many queries for each root of m.
_DESCENT_COST = 3

#: A region grows by at most this factor at a time, since few edges say little of the density.
_MOST_GROWTH, _TELLING_EDGES = 8, 12


class RegionSample:
    """The edges found in a random region of the pairs, and the size of that region."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._region: Region = Halves(search) if search.sees_inside else Diagonals(search)
        self.area = self.found = 0
        #: Whether every edge is known.
        self.is_whole = not self.search.pairs
        #: Whether the pairs were drawn one by one, with replacement.
        self.is_independent = False
        self._probes: list[Array] = []

    @property
    def estimate(self) -> float:
        return self.found * self.search.pairs / self.area if self.area else float(self.least)

    @property
    def least(self) -> int:
        """A certain lower bound on the edges."""
        named = len(np.unique(np.sort(self.search.edges, axis=1), axis=0))
        return max([named, self._region.found, *map(len, self._region.occupied)])

    def run(self, wanted: Callable[[float], float], list_below: float, blur: float = 0.0) -> None:
        """Go on until `wanted(share of the pairs)` edges are found.

        A graph that seems to have fewer than `list_below` edges is listed whole.
        """
        search, region = self.search, self._region
        if self.is_whole:
            return
        while region.descend():
            if self._is_dense(wanted(0)):
                self._draw_pairs(wanted(0))
                return
        first_query = search.asked
        while True:
            self.area, self.found = region.area, region.found
            self.is_whole = self.area == search.pairs and not (blur and self.found)
            needed = wanted(self.area / search.pairs)
            if self.is_whole:
                return
            if self._is_cheaper_to_list(list_below):
                break
            if self.found >= needed:
                return
            goal = min(1.04 * needed, _MOST_GROWTH * max(self.found, 1))
            goal = goal if goal >= needed else min(goal, needed / 4 + 1)
            if self.found >= _TELLING_EDGES:
                each = (search.asked - first_query) / self.found
                goal = min(goal, self.found + 0.7 * search.affordable / max(each, 1))
            area = self.area * max(goal / max(self.found, 1), 1.03)
            if not region.grow(area, blur if self.found >= _TELLING_EDGES else 0.0):
                break
        region.finish()
        self.area, self.found, self.is_whole = search.pairs, search.edge_count, True

    def _is_cheaper_to_list(self, list_below: float) -> bool:
        if self.found < _TELLING_EDGES:
            return False
        most = self.estimate * (1 + 1.5 / math.sqrt(self.found))
        cost = min(most * (math.log2(self.search.pairs) + 4), 1.2 * self.search.pairs)
        return most < list_below and cost < self.search.affordable

    def _is_dense(self, wanted: float) -> bool:
        classes, asked = len(self._region.occupied[-1]), sum(map(len, self._probes))
        if classes < _FEWEST_CLASSES or classes // _CLASSES_FOR_EACH_PROBE <= asked:
            return False
        self._probes.append(self._ask_pairs(classes // _CLASSES_FOR_EACH_PROBE, asked)[1])
        hits = np.concatenate(self._probes)
        if np.count_nonzero(hits) < _TELLING_HITS:
            return False
        density = float(hits.mean())
        listing = wanted * (1.5 - math.log2(density))
        by_pairs = wanted / density
        return 4 * by_pairs < self.search.pairs and (
            by_pairs < listing + _DESCENT_COST * math.sqrt(density * self.search.pairs)
        )

    def _draw_pairs(self, wanted: float) -> None:
        self.is_independent, hits = True, np.concatenate(self._probes)
        # The probes only chose the method, so they do not count towards the estimate.
        while self.found < wanted and self.area < 8 * wanted / hits.mean():
            density = (self.found + hits.sum()) / (self.area + len(hits))
            count = min(math.ceil((wanted - self.found) / density), self.search.affordable // 2)
            pairs, answers = self._ask_pairs(max(int(count), 8), len(hits) + self.area)
            self.search.record(pairs[answers])
            self.area, self.found = self.area + len(pairs), self.search.edge_count

    def _ask_pairs(self, count: int, before: int) -> tuple[Array, Array]:
        search = self.search
        index = draws.below(search.pairs, derive(search.settings.seed, "probe", before), count)
        if search.oracle.sides:
            pairs = np.column_stack(np.divmod(index, search.oracle.sides[1]))
            pairs[:, 1] += search.first_side
        else:
            pairs = pair_at(index)
        return pairs, search.ask(self._region.order, as_bounds(pairs))
