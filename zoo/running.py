"""The one runner. The functions, the commands, sweeps and the test kit all run algorithms here."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import EdgeListing, Interrupted, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.solving import solve
from bisketch.core.errors import collecting_warnings, warn
from bisketch.core.wording import failing_alone
from bisketch.oracles.models.black_box import BlackBox
from bisketch.oracles.models.command import CommandOracle
from bisketch.oracles.models.screening import FailsAloneError, Screening
from bisketch.oracles.protocol import Oracle

from . import registry
from .finishing import result_of
from .from_listing import with_fallback
from .pairings import values_behind
from .results import Result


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

    def finished(outcome: Any) -> Finished:
        cost = oracle.queries - before[0], oracle.rounds - before[1], oracle.passes - before[2]
        is_doubted = oracle.is_black_box or bool(oracle.false_yes or oracle.false_no)
        result = result_of(outcome, algorithm, settings, oracle.vertex_set, cost, is_doubted)
        if oracle.sides:
            result = attrs.evolve(result, pairs=math.prod(oracle.sides))
        return Finished(outcome, result)

    try:
        with registry.blaming(*values_behind(algorithm)):
            if isinstance(oracle, CommandOracle) and not settings.rules:
                outcome = _screened(with_fallback(algorithm), oracle, settings)
            else:
                outcome = solve(with_fallback(algorithm), oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(finished(interruption.known).result) from None
    return finished(outcome)


@contextmanager
def _screening(box: BlackBox) -> Iterator[Screening]:
    screening = Screening(box)
    box.listeners, box.left_out = [screening], []
    try:
        yield screening
    finally:
        box.listeners, box.left_out = (), []


def _screened(algorithm: Algorithm, box: BlackBox, settings: Settings) -> Any:
    """Start again whenever a vertex turns out to fail alone. Each turn leaves out another."""
    spent = box.queries, box.rounds
    with _screening(box) as screening:
        while True:
            remaining = settings.after(box.queries - spent[0])
            try:
                return _naming_left_out(_attempt(algorithm, box, remaining, screening), box)
            except FailsAloneError:
                continue
            except Interrupted as interruption:
                raise Interrupted(_naming_left_out(interruption.known, box)) from None


def _attempt(algorithm: Algorithm, box: BlackBox, settings: Settings, screening: Screening) -> Any:
    # A vertex that fails alone causes contradictions, so warnings wait until none is found.
    with collecting_warnings() as warnings:
        outcome = solve(algorithm, box, settings)
    try:
        if not getattr(outcome, "missing", None):
            screening.try_suspects()
    except KeyboardInterrupt:
        if isinstance(outcome, Outcome):
            stop = "interrupted before checking for vertices that fail alone"
            outcome = attrs.evolve(outcome, missing=stop)
        raise Interrupted(outcome) from None
    for message in warnings:
        warn(message)
    return outcome


def _naming_left_out(outcome: Any, box: BlackBox) -> Any:
    if not (alone := sorted(box.left_out)):
        return outcome
    if isinstance(outcome, EdgeListing):
        everyone = sorted({*outcome.alone, *alone})
        return attrs.evolve(outcome, alone=everyone, remove=[*outcome.remove, *alone])
    message = failing_alone(box.vertex_set.labels(np.array(alone)))
    if not isinstance(outcome, Outcome):
        warn(message)
        return outcome
    return attrs.evolve(outcome, missing="; ".join(filter(None, [outcome.missing, message])))
