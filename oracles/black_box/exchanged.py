"""Notice a test whose yes and no are exchanged, so that it says yes when all is well.

If a set passes, its parts pass too. With yes and no exchanged, nearly all its small parts fail.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.black_box.base import BlackBox, Listener
from bisketch.oracles.blocks.trials import NO, YES
from bisketch.oracles.queries import BISQuery, ISQuery, Query

#: Sets of up to so many items hardly ever hold a conflict.
_SMALL = 2
#: So many small parts must fail, and a probe asks no more.
_ENOUGH = 3
_MOST_KEPT = 1000
_REMEDY = (
    "It must say yes (True, or exit status 1) for a conflict. If it does so already, it may "
    "fail whenever some item is absent; add that item to every set with --always"
)


class ExchangeWatch(Listener):
    """A listener that compares the answers for the smallest sets with the largest that passed."""

    def __init__(self, box: BlackBox) -> None:
        self._box = box
        self._largest_pass: Sequence[Array] = ()
        self._largest_size = 0
        self._failures = 0
        self._small_failures = 0
        self._lone_failures: set[int] = set()
        #: The members of the latest small sets, and whether each failed.
        self._small_sets = deque[tuple[list[list[int]], bool]](maxlen=_MOST_KEPT)

    def hear(self, queries: Sequence[Query], replies: Sequence[int], names: Sequence[str]) -> None:
        for query, reply in zip(queries, replies, strict=True):
            size = sum(map(len, query))
            self._failures += reply == YES
            if reply == NO and size > self._largest_size:
                self._largest_pass = query
                self._largest_size = size
            if size <= _SMALL and reply in (NO, YES):
                self._add_small_set([part.tolist() for part in query], reply == YES)

    def _add_small_set(self, sets: list[list[int]], fails: bool) -> None:
        members = [member for part in sets for member in part]
        self._small_failures += fails
        if fails and len(members) == 1:
            self._lone_failures.update(members)
        self._small_sets.append((sets, fails))

    @property
    def is_suspicious(self) -> bool:
        """Whether nothing has failed, or more pairs than there are items, though a set passed."""
        is_dense = self._small_failures >= self._box.vertices and self._box.is_real_test
        has_pairs = self._largest_size > _SMALL and all(map(len, self._largest_pass))
        return has_pairs and (not self._failures or is_dense)

    def probe(self) -> list[bool]:
        """Ask about one pair in the largest set that passed, and about more if that fails.

        Return whether each of them failed.
        """
        pairs = [self._choose_pair(step) for step in range(_ENOUGH)]
        replies = self._box.ask_as_written(pairs[:1])
        if replies == [YES]:
            replies += self._box.ask_as_written(pairs[1:])
        return [reply == YES for reply in replies]

    def _choose_pair(self, step: int) -> Query:
        """A pair from the middle, since a user may well list the suspects first or last."""

        def choose(part: Array) -> Array:
            return part[[(len(part) // 2 + step) % len(part)]]

        if not self._box.kind.sees_inside:
            return BISQuery(*map(choose, self._largest_pass))
        [members] = self._largest_pass
        first_side = self._box.sides[0] if self._box.sides else np.median(members)
        u = choose(members[members < first_side])
        v = choose(members[members >= first_side])
        return ISQuery(members[(members == u) | (members == v)])

    def find_failing_parts(self) -> str | None:
        """What to say if nearly all the small parts of the largest pass have failed.

        They must be many, since a few may be conflicts that a third item hides.
        """
        if self._largest_size <= _SMALL:
            return None
        parts = {str(x): fails for x, fails in self._small_sets if self._is_in_largest_pass(x)}
        outcomes = list(parts.values())
        if sum(outcomes) < self._largest_size or not _are_mostly_true(outcomes):
            return None
        return self.describe_failures(outcomes)

    def describe_failures(self, outcomes: list[bool]) -> str:
        return (
            f"the test's yes and no seem exchanged: {self._largest_size:,} items passed together, "
            f"and yet {sum(outcomes):,} of {len(outcomes):,} sets of one or two of them failed. "
            f"{_REMEDY}"
        )

    def find_lone_failures(self) -> str | None:
        """What to say if most items fail alone. Under a flaky test, most small sets still pass."""
        count = len(self._lone_failures)
        are_most = count > max(self._box.vertices / 2, _ENOUGH)
        if not are_most or not _are_mostly_true([fails for _, fails in self._small_sets]):
            return None
        return f"the test's yes and no seem exchanged, since {count:,} items fail alone. {_REMEDY}"

    def _is_in_largest_pass(self, sets: list[list[int]]) -> bool:
        for parts in (self._largest_pass, self._largest_pass[::-1]):
            if all(x in part for part, members in zip(parts, sets, strict=True) for x in members):
                return True
        return False


def _are_mostly_true(outcomes: list[bool]) -> bool:
    return sum(outcomes) >= max(_ENOUGH, 0.8 * len(outcomes))
