"""The one runner. The functions, the commands, sweeps and the test kit all run algorithms here."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import EdgeListing, Interrupted, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.solving import solve
from bisketch.core.errors import BisketchError, collecting_warnings, warn
from bisketch.core.wording import failing_alone, plural
from bisketch.oracles.models.black_box import BlackBox
from bisketch.oracles.models.screening import FailsAloneError, Screening
from bisketch.oracles.protocol import Oracle

from . import registry
from .finishing import result_of
from .from_listing import with_fallback
from .pairings import values_behind
from .results import Result

#: A function of more vertices is a simulator, whose tallies would outweigh its sets.
_MOST_SCREENED = 1 << 24
#: The queries and rounds that it may take to try one vertex alone.
_ONE_TRIAL = 3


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
            if isinstance(oracle, BlackBox) and _can_screen(oracle, settings):
                outcome = _screened(with_fallback(algorithm), oracle, settings)
            else:
                outcome = _solve(with_fallback(algorithm), oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(finished(interruption.known).result) from None
    return finished(outcome)


def _is_listing(settings: Settings) -> bool:
    return registry.task_named(settings.task).outcome is EdgeListing


def _solve(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    return solve(algorithm, oracle, settings, _is_listing(settings))


def _can_screen(box: BlackBox, settings: Settings) -> bool:
    """Under rules, a vertex is not to be asked without what it needs."""
    return bool(box.kind.sets) and not settings.rules and box.vertices <= _MOST_SCREENED


def _screened(algorithm: Algorithm, box: BlackBox, settings: Settings) -> Any:
    """Start again whenever a vertex turns out to fail alone. Each turn leaves out another."""
    is_planned = algorithm.rounds is not None
    is_limited = (settings.watch.max_rounds or box.max_rounds) is not None
    has_fixed_rounds = is_planned and (is_limited or box.has_slow_rounds)
    if _is_listing(settings) and is_planned and (has_fixed_rounds or box.may_be_simulator):
        return _solve(algorithm, box, settings)  # Its check finds such vertices within its rounds.
    screening = Screening(box, interrupts=not (has_fixed_rounds or box.may_be_simulator))
    queries, rounds = box.queries, box.rounds

    def remaining() -> Settings:
        return settings.after(box.queries - queries, box.rounds - rounds)

    def may_try() -> bool:
        limits = remaining().watch
        own = (box.max_queries, box.queries), (box.max_rounds, box.rounds)
        rooms = [limits.max_queries, limits.max_rounds, *(x and x - used for x, used in own)]
        has_room = all(room is None or room >= _ONE_TRIAL for room in rooms)
        return has_room and not (is_planned and is_limited)

    try:
        with box.listening(screening):
            while True:
                try:
                    outcome = _attempt(algorithm, box, remaining(), screening, may_try)
                except FailsAloneError:
                    continue
                except Interrupted as interruption:
                    raise Interrupted(_naming_left_out(interruption.known, box)) from None
                return _naming_left_out(outcome, box)
    finally:
        box.left_out = []


def _attempt(
    algorithm: Algorithm,
    box: BlackBox,
    settings: Settings,
    screening: Screening,
    may_try: Callable[[], bool],
) -> Any:
    # A vertex that fails alone causes contradictions, so warnings wait until none is found.
    warnings: list[str] = []
    try:
        with collecting_warnings() as warnings:
            outcome = _solve(algorithm, box, settings)
    except BisketchError:
        for message in warnings:
            warn(message)
        raise
    known = getattr(outcome, "alone", [])
    suspects = [vertex for vertex in screening.suspects() if vertex not in known]
    try:
        if suspects and not getattr(outcome, "missing", None):
            if may_try():
                screening.try_suspects(suspects)
            elif not isinstance(outcome, EdgeListing):
                outcome = _suspecting(outcome, box.vertex_set.labels(np.array(suspects)))
    except KeyboardInterrupt:
        if isinstance(outcome, Outcome):
            stop = "interrupted before checking for vertices that fail alone"
            outcome = attrs.evolve(outcome, missing=stop)
        raise Interrupted(outcome) from None
    for message in warnings:
        warn(message)
    return outcome


def _suspecting(outcome: Any, labels: list[Any]) -> Any:
    missing = (
        f"{plural(len(labels), 'item')} never passed, such as {labels[0]}, and the limit on rounds "
        "or queries left no room to see whether one fails alone"
    )
    if isinstance(outcome, Outcome):
        return attrs.evolve(outcome.doubted(), missing=missing)
    warn(missing)
    return outcome


def _naming_left_out(outcome: Any, box: BlackBox) -> Any:
    if not (alone := sorted(box.left_out)):
        return outcome
    if isinstance(outcome, EdgeListing):
        everyone = sorted({*outcome.alone, *alone})
        return attrs.evolve(outcome, alone=everyone, remove=sorted({*outcome.remove, *alone}))
    message = failing_alone(box.vertex_set.labels(np.array(alone)))
    if not isinstance(outcome, Outcome):
        warn(message)
        return outcome
    return attrs.evolve(outcome, missing="; ".join(filter(None, [outcome.missing, message])))
