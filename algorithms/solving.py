"""Run an algorithm on an oracle, within the run's budget and in spite of its noise."""

import attrs

from bisketch.oracles.models.noise import Repeating
from bisketch.oracles.models.reductions import Budgeted
from bisketch.oracles.protocol import Oracle
from bisketch.zoo.builtin import SEARCHES

from .algorithm import Algorithm
from .outcomes import AnyOutcome
from .settings import Settings

#: The share of delta that goes to wrong votes.
_VOTES_SHARE = 0.1


def solve(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> AnyOutcome:
    with oracle.running(settings.as_dict()):
        if algorithm.run in SEARCHES:
            return algorithm.run(oracle, settings)
        if settings.watch.max_queries is not None:
            oracle = Budgeted(oracle, settings.watch.max_queries)
        if not oracle.false_yes and not oracle.false_no:
            return algorithm.run(oracle, settings)
        risk = _VOTES_SHARE * settings.delta
        stricter = attrs.evolve(settings, delta=settings.delta - risk)
        return algorithm.run(Repeating(oracle, risk), stricter).doubted()
