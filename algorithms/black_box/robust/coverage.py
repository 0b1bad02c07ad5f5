"""Sets that hold no known cause, and together hold every pair as often as is wanted."""

from collections.abc import Iterable

import numpy as np

from bisketch.algorithms.black_box.robust.conflicts import Cause, Conflicts
from bisketch.algorithms.black_box.robust.set_tester import SetTester
from bisketch.core.jit import Array
from bisketch.core.memory import require_room
from bisketch.oracles.blocks.trials import Trial


class PairCoverage:
    """A table of how often each pair must still be in a set that passes.

    Entry (u, v) stands for u before v in an IS query, or for u on the left of a BIS query.
    """

    def __init__(self, tester: SetTester, conflicts: Conflicts) -> None:
        self._tester, self._conflicts, self._rules = tester, conflicts, tester.rules
        size = tester.vertices
        require_room(6 * size**2, f"following each pair of {size:,} vertices", "List fewer")
        self._wanted = np.zeros((size, size), np.int8)
        self._row_sums = np.zeros(size, np.int64)
        #: The pairs that were in a set that passed, in either order.
        self.cleared = np.zeros((size, size), bool)

    def want(self, times: int) -> None:
        tester = self._tester
        self._wanted[:] = times * self._pairs()
        if tester.has_sides and not tester.sees_inside:
            self._wanted[tester.right] = 0
        if tester.sees_inside:  # These never come later.
            self._wanted[:, list(self._rules.always)] = 0
            for vertex, needs in self._rules.needs.items():
                self._wanted[vertex, list(needs)] = 0
        self.give_up(self._conflicts.failing | self._conflicts.unclear)

    def give_up(self, causes: Iterable[Cause]) -> None:
        self._wanted[self._masked_by(causes)] = 0
        self._row_sums = self._wanted.sum(axis=1, dtype=np.int64)

    def undecided(self) -> Array:
        masked = self._masked_by(self._conflicts.unclear) & ~self._masked_by(
            self._conflicts.failing
        )
        return np.argwhere(np.triu(masked & self._pairs() & ~self.cleared))

    def credit(self, trial: Trial) -> None:
        """The set has passed."""
        members, held = self._held_by(trial)
        self.cleared[np.ix_(members, members)] |= held | held.T
        self._change(members, -held.astype(np.int8))

    def next_sets(self, count: int, size: int) -> list[Trial]:
        """Each is chosen as if those before it had passed."""
        trials, changes = list[Trial](), []
        while len(trials) < count and self._row_sums.any():
            if (trial := self._grown(size)) is not None:
                members, held = self._held_by(trial)
                changes.append((members, self._change(members, -held.astype(np.int8))))
                trials.append(trial)
        for members, change in changes:
            self._change(members, -change)
        return trials

    def _pairs(self) -> Array:
        right = self._tester.right
        kinds = right if self._tester.has_sides else np.arange(len(right))
        return np.not_equal.outer(kinds, kinds).astype(bool)

    def _masked_by(self, causes: Iterable[Cause]) -> Array:
        """The pairs that bring one of these causes with them."""
        masked = np.zeros_like(self.cleared)
        for cause in causes:
            ends = [self._rules.bringing(vertex) for vertex in cause]
            if len(ends) == 2:
                masked[np.ix_(*ends)] = True
            masked[list(set(ends[0]).intersection(*ends))] = True
        return np.asarray(masked | masked.T)

    def _held_by(self, trial: Trial) -> tuple[Array, Array]:
        members = self._rules.closed(trial.members)
        if self._tester.sees_inside:
            held = ~np.tri(len(members), dtype=bool)
        else:
            held = ~trial.right[members][:, None] & trial.right[members]
        return members, held if self._tester.is_thorough else held | held.T

    def _change(self, members: Array, change: Array) -> Array:
        """Return what really changed, since nothing is wanted fewer than 0 times."""
        square = np.ix_(members, members)
        made: Array = np.maximum(change, -self._wanted[square])
        self._wanted[square] += made
        self._row_sums[members] += made.sum(axis=1)
        return made

    def _grown(self, size: int) -> Trial | None:
        """Start from a wanted pair, and add the vertex that brings the most such pairs."""
        tester, wanted = self._tester, self._wanted
        ties = tester.shuffled(count := tester.vertices)
        first = int(np.argmax(self._row_sums * count + ties))
        second = int(np.argmax(wanted[first].astype(np.int64) * count + ties))
        right, inside, chosen = tester.right.copy(), set[int](), [first, second]
        if tester.deals_sides:
            right[second] = True
        #: What each vertex would bring if it came last or on the right, and on the left.
        gains = np.zeros((2, count), np.int64)

        def enter(members: list[int]) -> bool:
            new = [x for x in self._rules.closed(np.array(members)).tolist() if x not in inside]
            if self._conflicts.completed_by(new, inside):
                return False
            inside.update(new)
            for vertex in new:
                is_right = right[vertex] and not tester.sees_inside
                gains[int(is_right)] += wanted[:, vertex] if is_right else wanted[vertex]
                gains[:, vertex] = -(2**40)
            return True

        if not enter(chosen):
            self._change(np.array(chosen), np.array([[0, -127], [0, 0]], np.int8))
            return None
        while len(chosen) < size:
            side, vertex = divmod(int(np.argmax(gains * count + ties)), count)
            if gains[side, vertex] <= 0:
                break
            if tester.deals_sides:
                right[vertex] = side == 0
            if enter([vertex]):
                chosen.append(vertex)
            gains[:, vertex] = -(2**40)
        return Trial(np.array(chosen), right)
