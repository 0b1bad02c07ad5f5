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
from bisketch.zoo.runner.black_box.screen import can_screen, solve_with_screening
from bisketch.zoo.runner.result import RunCost, result_of
from bisketch.zoo.runner.solve import solve


class Finished(NamedTuple):
    """What a run gave: in vertex numbers, and in the user's labels."""

    outcome: Any
    result: Result


def run_algorithm(
    algorithm: Algorithm, settings: Settings, oracle: Oracle, earlier_passes: int | None = None
) -> Finished:
    """Run an algorithm on an oracle, and report its outcome with what it cost.

    The result counts the oracle's passes beyond `earlier_passes`, or else those of this run.
    """
    earlier_queries = oracle.queries
    earlier_rounds = oracle.rounds
    earlier_yeses = oracle.rounds_with_a_yes
    if earlier_passes is None:
        earlier_passes = oracle.passes

    def finish(outcome: Any) -> Finished:
        cost = RunCost(
            queries=oracle.queries - earlier_queries,
            rounds=oracle.rounds - earlier_rounds,
            passes=oracle.passes - earlier_passes,
        )
        is_doubted = oracle.is_black_box or bool(oracle.false_yes or oracle.false_no)
        saw_edge = not is_doubted and oracle.rounds_with_a_yes > earlier_yeses
        result = result_of(
            outcome,
            algorithm,
            settings,
            oracle.vertex_set,
            cost,
            is_doubted=is_doubted,
            saw_edge=saw_edge,
        )
        if oracle.sides:
            result = attrs.evolve(result, pairs=math.prod(oracle.sides))
        return Finished(outcome, result)

    try:
        with registry.blaming(*values_behind(algorithm)):
            if isinstance(oracle, BlackBox) and can_screen(oracle, settings):
                outcome = solve_with_screening(with_fallback(algorithm), oracle, settings)
            else:
                outcome = solve(with_fallback(algorithm), oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(finish(interruption.known).result) from None
    return finish(outcome)
