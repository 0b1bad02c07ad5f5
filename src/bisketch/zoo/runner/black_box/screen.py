"""Run an algorithm on a black box, and leave out each item that fails alone."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import EdgeListing, Interrupted, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BisketchError, collecting_warnings, warn
from bisketch.core.output.wording import failing_alone, plural
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.screening import FailsAloneError, Screening
from bisketch.zoo.runner.solve import is_listing, solve

#: A function of more vertices is a simulator, whose tallies would outweigh its sets.
_MOST_SCREENED = 1 << 24
#: The queries and rounds that it may take to try one vertex alone.
_ONE_TRIAL = 3


def can_screen(box: BlackBox, settings: Settings) -> bool:
    """Under rules, a vertex is not to be asked without what it needs."""
    return bool(box.kind.sets) and not settings.rules and box.vertices <= _MOST_SCREENED


def screened(algorithm: Algorithm, box: BlackBox, settings: Settings) -> Any:
    """Start again whenever a vertex turns out to fail alone. Each turn leaves out another."""
    is_planned = algorithm.rounds is not None
    is_limited = (settings.watch.max_rounds or box.max_rounds) is not None
    has_fixed_rounds = is_planned and (is_limited or box.has_slow_rounds)
    if is_listing(settings) and is_planned and (has_fixed_rounds or box.may_be_simulator):
        return solve(algorithm, box, settings)  # Its check finds such vertices within its rounds.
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
            outcome = solve(algorithm, box, settings)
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
