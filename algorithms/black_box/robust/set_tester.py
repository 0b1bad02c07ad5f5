"""How the robust listing asks its oracle about a set."""

import hashlib
from collections.abc import Callable, Sequence

import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES, Trial, Trials
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle

#: A set without an answer is tried with so many different extra members.
_COMPANIONS = 4
#: If none of the first so many sets has an answer, the box itself is at fault.
_MOST_WITHOUT_AN_ANSWER = 100


class SetTester:
    """An oracle behind a cache. Each set is closed under the rules, and asked once."""

    def __init__(self, oracle: Oracle, settings: Settings, on_round: Callable[[], None]) -> None:
        self._oracle, self._on_round, self.rules = oracle, on_round, settings.rules
        self.vertices, self.is_thorough = oracle.vertices, bool(settings.thorough)
        self.sees_inside, self.has_sides = settings.kind.sees_inside, bool(oracle.sides)
        #: Which vertices are on the second side, if there are two.
        self.right = np.arange(self.vertices) >= (oracle.sides or [self.vertices])[0]
        #: Whether each query deals its vertices to its two sets as it likes.
        self.deals_sides = not self.sees_inside and not self.has_sides
        #: The most members that may be chosen for a set.
        self.most = min(settings.max_set_size or self.vertices, self.vertices)
        #: Which vertices have been in a set with a clear answer.
        self.was_told = np.zeros(self.vertices, bool)
        self._fewest = 1 if oracle.box and oracle.box.takes_single_items else 2
        self._answers: dict[bytes, int] = {}
        self._seed = derive(settings.seed, "inquiry")

    def shuffled(self, count: int) -> Array:
        self._seed = derive(self._seed)
        return np.argsort(draws.random_words(self._seed, count))

    def ask_all(self, trials: Sequence[Trial], again: bool = False) -> list[int]:
        """One round. A set that holds no pair passes unasked."""
        whole = [Trial(self.rules.closed(x.members), x.right) for x in trials]
        if not self.is_thorough:
            whole = [Trial(np.sort(x.members), x.right) for x in whole]
        keys = [hashlib.sha256(2 * x.members + x.right[x.members]).digest() for x in whole]
        new = {
            key: trial
            for key, trial in zip(keys, whole, strict=True)
            if (again or key not in self._answers) and self._is_a_question(trial)
        }
        if new:
            model = "is" if self.sees_inside else "bis"
            block = Trials.of(list(new.values()), model, self.is_thorough)
            answers = self._oracle.ask(Plan([block]))[0].astype(int).tolist()
            for (key, trial), answer in zip(new.items(), answers, strict=True):
                self._answers[key] = answer
                self.was_told[trial.members] |= answer != UNKNOWN
            self._on_round()
        if len(self._answers) >= _MOST_WITHOUT_AN_ANSWER and not self.was_told.any():
            raise InputError(f'the answer was "cannot tell" for all {len(self._answers)} sets')
        return [self._answers.get(key, NO) for key in keys]

    def ask(self, trial: Trial, again: bool = False) -> int:
        return self.ask_all([trial], again)[0]

    def verdict(self, trial: Trial, may_join: Callable[[Array], bool]) -> int:
        """`ask`, and if that cannot tell, the same with another member that `may_join`."""
        if (answer := self.ask(trial)) != UNKNOWN or len(trial.members) >= self.most:
            return answer
        others = self.shuffled(self.vertices)
        others = others[~np.isin(others, self.rules.closed(trial.members))]
        larger = (np.r_[trial.members, other] for other in others)
        failures = 0
        for _, members in zip(range(_COMPANIONS), filter(may_join, larger), strict=False):
            answer = self.ask(trial._replace(members=members))
            failures += answer == YES  # One failure could be the companion's own.
            if answer == NO or failures == 2:
                return answer
        return UNKNOWN

    def _is_a_question(self, trial: Trial) -> bool:
        if self.sees_inside and not self.has_sides:
            return len(trial.members) >= self._fewest
        return 0 < int(trial.right[trial.members].sum()) < len(trial.members)
