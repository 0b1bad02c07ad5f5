"""The smallest sets that fail or cannot be told, which every later set avoids."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

from bisketch.algorithms.outcomes import EdgeListing, as_pairs
from bisketch.algorithms.rules import Rules
from bisketch.core.jit import Array

Cause = tuple[int, ...]


class Conflicts:
    """The smallest sets that are known to fail, or to have no answer."""

    def __init__(self, rules: Rules, sides: Array | None) -> None:
        self._rules, self._sides = rules, sides
        self.failing: set[Cause] = set()
        self.unclear: set[Cause] = set()
        #: Pairs that fail in this order, and pass in the other.
        self.ordered: list[Cause] = []
        self._holding: dict[int, set[Cause]] = defaultdict(set)

    def add(self, members: Iterable[int], is_unclear: bool = False) -> Cause:
        cause = tuple(sorted(members))
        (self.unclear if is_unclear else self.failing).add(cause)
        for vertex in cause:
            self._holding[vertex].add(cause)
        return cause

    def drop(self, cause: Cause) -> None:
        self.failing.discard(cause)
        self.unclear.discard(cause)
        for vertex in cause:
            self._holding[vertex].discard(cause)

    def holding(self, vertex: int) -> set[Cause]:
        return self._holding.get(vertex, set())

    def completed_by(self, new: Iterable[int], inside: set[int]) -> bool:
        """Whether a cause lies within `inside` and `new`, and needs one of the new."""
        new = set(new)
        causes = (cause for vertex in new for cause in self.holding(vertex))
        return any(all(x in inside or x in new for x in cause) for cause in causes)

    def is_free(self, members: Array) -> bool:
        return not self.completed_by(self._rules.closed(members).tolist(), set())

    def without_causes(self, order: Array) -> Array:
        """The vertices in this order, but for the last of each cause and what needs it."""
        turn, stays = np.argsort(order), np.ones(len(order), bool)
        for cause in sorted(self.failing | self.unclear):
            if all(stays[x] for x in cause):
                stays[self._rules.bringing(max(cause, key=turn.__getitem__))] = False
        return np.asarray(order[stays[order]])

    def listing(self) -> EdgeListing:
        """Where the rules hide which of several is at fault, each pair is listed as likely."""
        edges, likely, alone, groups = [], [], [], []
        for cause in sorted(self.failing):
            ends = [self._rules.mates(vertex) for vertex in cause]
            if len(cause) == 1:
                ends.append(list(self._rules.always))
            pairs = list(filter(self._may_be_edge, product(*ends))) if len(ends) == 2 else []
            edges += pairs
            likely += pairs if len(pairs) > 1 else []
            if len(cause) == 1 and not pairs:
                alone += ends[0]
            elif not pairs:
                groups.append(cause)
        return EdgeListing(
            as_pairs(edges),
            complete=False,
            likely=as_pairs(likely),
            groups=groups,
            alone=sorted(alone),
            ordered=sorted(self.ordered),
        )

    def _may_be_edge(self, pair: Cause) -> bool:
        return pair[0] != pair[1] and (self._sides is None or self._sides[list(pair)].sum() == 1)
