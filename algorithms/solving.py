"""Run an algorithm on an oracle, within the run's budget and in spite of its noise."""

from typing import Any

import attrs

from bisketch.oracles.models.noise import Repeating
from bisketch.oracles.models.reductions import Budgeted
from bisketch.oracles.protocol import Oracle

from .algorithm import Algorithm, traits_of
from .outcomes import Outcome
from .settings import Settings

#: The share of delta that goes to wrong votes.
_VOTES_SHARE = 0.1


def solve(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    with oracle.running(settings.as_dict()):
        if traits_of(algorithm).is_search:
            return algorithm.run(oracle, settings)
        limits = settings.watch.max_queries, settings.watch.max_rounds
        if limits != (None, None):
            oracle = Budgeted(oracle, *limits)
        if not oracle.false_yes and not oracle.false_no:
            return algorithm.run(oracle, settings)
        risk = _VOTES_SHARE * settings.delta
        stricter = attrs.evolve(settings, delta=settings.delta - risk)
        outcome = algorithm.run(Repeating(oracle, risk), stricter)
        return outcome.doubted() if isinstance(outcome, Outcome) else outcome
