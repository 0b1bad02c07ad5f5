"""Sure answers from a noisy oracle, by asking again until the odds are long enough."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array

_FIRST_DECISIONS = 100
_MOST_NOISE = 0.99
#: A sound oracle is practically never still undecided after this many times the usual votes.
_PATIENCE = 60


class Votes:
    """Wald's sequential test for each query. All decisions are right with chance 1 - `delta`."""

    def __init__(self, false_yes: float, false_no: float, delta: float) -> None:
        false_yes, false_no = max(false_yes, 1e-300), max(false_no, 1e-300)
        self._for = math.log((1 - false_no) / false_yes)
        self._against = math.log(false_no / (1 - false_yes))
        self._drift = min(
            (1 - false_no) * self._for + false_no * self._against,
            -(1 - false_yes) * self._against - false_yes * self._for,
        )
        self._delta, self._decided = delta, _FIRST_DECISIONS

    def settle(self, first: Array, ask_again: Callable[[Array], Array]) -> Array:
        """The true answers, from one answer to each query and a way to repeat some of them."""
        if not len(first):
            return first
        # How many decisions are to come is not known, so the i-th may err as 1 / (i log^2 i).
        before, self._decided = self._decided, self._decided + len(first)
        share = math.log(_FIRST_DECISIONS) * (1 / math.log(before) - 1 / math.log(self._decided))
        needed = math.log(len(first) / (self._delta * share))
        odds = np.where(first, self._for, self._against)
        for _ in range(_PATIENCE * math.ceil(needed / self._drift)):
            if not len(undecided := np.flatnonzero(np.abs(odds) < needed)):
                break
            odds[undecided] += np.where(ask_again(undecided), self._for, self._against)
        return odds > 0


def checked_rates(false_yes: Any, false_no: Any) -> tuple[float, float]:
    for name, rate in (("false_yes", false_yes), ("false_no", false_no)):
        if not isinstance(rate, numbers.Real) or not 0 <= float(rate) < 1:
            raise InputError(f"{name} must be a chance from 0 and below 1, not {excerpt(rate)}")
    if false_yes + false_no > _MOST_NOISE:
        raise InputError(
            f"with false_yes {false_yes:.3g} and false_no {false_no:.3g}, an answer holds no "
            f"information; their sum must be at most {_MOST_NOISE}"
        )
    return float(false_yes), float(false_no)


def fixed_votes(false_yes: float, false_no: float, risk: float) -> tuple[int, int]:
    """How often to ask, and how many yeses mean an edge, to err with chance `risk` at most."""
    repeats = 1
    while True:
        yeses = np.arange(1, repeats + 1)
        too_many = scipy.special.bdtrc(yeses - 1, repeats, false_yes)
        too_few = scipy.special.bdtr(yeses - 1, repeats, 1 - false_no)
        if (errors := np.maximum(too_many, too_few)).min() <= risk:
            return repeats, int(yeses[errors.argmin()])
        repeats += 1 + repeats // 32
