"""The one runner. The functions, the commands, sweeps and the test kit all run algorithms here."""

import math
from typing import Any, NamedTuple

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Interrupted
from bisketch.algorithms.settings import Settings
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.protocol import Oracle
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import values_behind
from bisketch.zoo.results import Result
from bisketch.zoo.runner.black_box.fallback import with_fallback
from bisketch.zoo.runner.black_box.screen import can_screen, screened
from bisketch.zoo.runner.result import result_of
from bisketch.zoo.runner.solve import solve


class Finished(NamedTuple):
    """What a run gave: in vertex numbers, and in the user's labels."""

    outcome: Any
    result: Result


def run_algorithm(
    algorithm: Algorithm, settings: Settings, oracle: Oracle, passes: int | None = None
) -> Finished:
    """Run within the budget, in spite of noise, "cannot tell" and items that fail alone.

    The result counts the oracle's passes beyond `passes`, or else those of this run.
    """
    before = oracle.queries, oracle.rounds, oracle.passes if passes is None else passes
    yeses = oracle.rounds_with_a_yes

    def finished(outcome: Any) -> Finished:
        cost = oracle.queries - before[0], oracle.rounds - before[1], oracle.passes - before[2]
        is_doubted = oracle.is_black_box or bool(oracle.false_yes or oracle.false_no)
        saw_edge = not is_doubted and oracle.rounds_with_a_yes > yeses
        facts = oracle.vertex_set, cost, is_doubted, saw_edge
        result = result_of(outcome, algorithm, settings, *facts)
        if oracle.sides:
            result = attrs.evolve(result, pairs=math.prod(oracle.sides))
        return Finished(outcome, result)

    try:
        with registry.blaming(*values_behind(algorithm)):
            if isinstance(oracle, BlackBox) and can_screen(oracle, settings):
                outcome = screened(with_fallback(algorithm), oracle, settings)
            else:
                outcome = solve(with_fallback(algorithm), oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(finished(interruption.known).result) from None
    return finished(outcome)
