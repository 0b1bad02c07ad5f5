"""Run an algorithm on a black box, and look out for the faults that real tests have."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import EdgeListing, Interrupted, Outcome, Sample, as_pairs
from bisketch.algorithms.settings import RunLimits, Settings
from bisketch.core.errors import BisketchError, collecting_warnings, warn
from bisketch.core.output.wording import failing_alone, plural
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.exchanged import ExchangeWatch
from bisketch.oracles.black_box.screening import FailsAloneError, Screening
from bisketch.zoo.runner.solve import is_listing, mark_missing, solve

#: A function of more vertices is a simulator, whose tallies would outweigh its sets.
_MOST_SCREENED = 1 << 24
#: The queries and rounds that it may take to try one vertex alone.
_ONE_TRIAL = 3


def can_screen(box: BlackBox, settings: Settings) -> bool:
    """Whether a run can look out for items that fail alone.

    Under rules it cannot, since a vertex is not to be asked without what it needs.
    """
    return bool(box.kind.sets) and not settings.rules and box.vertices <= _MOST_SCREENED


def solve_with_screening(algorithm: Algorithm, box: BlackBox, settings: Settings) -> Any:
    """`solve`, with a look-out for vertices that fail alone, and for exchanged answers."""
    earlier_queries = box.queries
    earlier_rounds = box.rounds
    watch = ExchangeWatch(box)
    warnings: list[str] = []
    try:
        with box.listening(watch), collecting_warnings(warnings):
            outcome = _solve_without_lone_items(algorithm, box, settings)
            limits = settings.after(box.queries - earlier_queries, box.rounds - earlier_rounds)
            # A test that has contradicted itself would only do so again.
            may_probe = not warnings and _may_probe(algorithm, box, limits)
            try:
                fault = _find_exchange(watch, may_probe)
            except KeyboardInterrupt:
                raise Interrupted(mark_missing(outcome, "interrupted in a last check")) from None
        if fault is None:
            warnings += filter(None, [watch.find_lone_failures()])
            return outcome
        # The other warnings, and the items that failed alone, have that one cause.
        warnings.clear()
        if isinstance(outcome, EdgeListing):
            outcome = attrs.evolve(outcome, alone=[], remove=[])
        return mark_missing(outcome, fault)
    finally:
        for message in warnings:
            warn(message)


def _may_probe(algorithm: Algorithm, box: BlackBox, remaining: Settings) -> bool:
    """Whether a run that has ended may ask a few more queries, in rounds of their own."""
    is_open_ended = algorithm.rounds is None or (is_listing(remaining) and bool(algorithm.variants))
    is_noisy = bool(box.false_yes or box.false_no)
    is_free = is_open_ended and not is_noisy and not box.has_slow_rounds
    is_free &= not remaining.constraints
    return is_free and not box.follows_old_journal and _has_room_for_a_trial(box, remaining.watch)


def _find_exchange(watch: ExchangeWatch, may_probe: bool) -> str | None:
    """What is wrong, if small sets fail inside a large one that passed."""
    exchange = watch.find_failing_parts()
    if exchange is not None or not may_probe or not watch.is_suspicious:
        return exchange
    outcomes = watch.probe()
    if all(outcomes):
        return watch.describe_failures(outcomes)
    if any(outcomes):
        return (
            "a pair failed, though a larger set that held it passed. If a third item can hide a "
            "pair, run the same again with --thorough"
        )
    return None


def _solve_without_lone_items(algorithm: Algorithm, box: BlackBox, settings: Settings) -> Any:
    """`solve`, started again without each vertex that turns out to fail alone."""
    is_planned = algorithm.rounds is not None
    is_limited = (settings.watch.max_rounds or box.max_rounds) is not None
    has_fixed_rounds = is_planned and (is_limited or box.has_slow_rounds)
    may_interrupt = not has_fixed_rounds and not box.may_be_simulator
    if is_listing(settings) and is_planned and not may_interrupt:
        return solve(algorithm, box, settings)  # Its check finds such vertices within its rounds.
    screening = Screening(box, interrupts=may_interrupt)
    earlier_queries = box.queries
    earlier_rounds = box.rounds

    def remaining() -> Settings:
        return settings.after(box.queries - earlier_queries, box.rounds - earlier_rounds)

    def may_try() -> bool:
        return _has_room_for_a_trial(box, remaining().watch) and not (is_planned and is_limited)

    try:
        with box.listening(screening):
            while True:
                try:
                    outcome = _solve_and_check(algorithm, box, remaining(), screening, may_try)
                except FailsAloneError:
                    continue  # The box now leaves that vertex out.
                except Interrupted as interruption:
                    known = _doubt_untried(interruption.known, screening)
                    raise Interrupted(_add_left_out(known, box)) from None
                return _add_left_out(outcome, box)
    finally:
        box.left_out = []


def _has_room_for_a_trial(box: BlackBox, remaining: RunLimits) -> bool:
    """Whether both the run's limits and the box's own leave room to try a vertex alone."""
    return (
        _allows_a_trial(remaining.max_queries)
        and _allows_a_trial(remaining.max_rounds)
        and _allows_a_trial(box.max_queries, box.queries)
        and _allows_a_trial(box.max_rounds, box.rounds)
    )


def _allows_a_trial(limit: int | None, used: int = 0) -> bool:
    return limit is None or limit - used >= _ONE_TRIAL


def _solve_and_check(
    algorithm: Algorithm,
    box: BlackBox,
    settings: Settings,
    screening: Screening,
    may_try: Callable[[], bool],
) -> Any:
    """Solve once, and then try alone each vertex that was in no passing set.

    It raises `FailsAloneError` if one of them fails.
    """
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
    is_cut_short = bool(getattr(outcome, "missing", None))
    try:
        if not is_cut_short and may_try():
            screening.try_suspects(suspects)
        else:
            outcome = _doubt_untried(outcome, screening)
            if suspects and not is_cut_short and not isinstance(outcome, EdgeListing):
                outcome = _mark_untried(outcome, box.vertex_set.labels(np.array(suspects)))
    except KeyboardInterrupt:
        if isinstance(outcome, Outcome):
            stop = "interrupted before checking for vertices that fail alone"
            outcome = attrs.evolve(outcome, missing=stop)
        raise Interrupted(outcome) from None
    for message in warnings:
        warn(message)
    return outcome


def _doubt_untried(outcome: Any, screening: Screening) -> Any:
    """The outcome, with no claim about an edge whose end may fail alone and was never tried."""
    if not isinstance(outcome, EdgeListing | Sample) or not len(outcome.edges):
        return outcome
    is_doubtful = screening.may_fail_alone(outcome.edges).any(axis=1)
    if not is_doubtful.any():
        return outcome
    if isinstance(outcome, Sample):
        return outcome.doubted()
    likely = as_pairs([*outcome.likely.tolist(), *outcome.edges[is_doubtful].tolist()])
    return attrs.evolve(outcome, complete=False, likely=likely)


def _mark_untried(outcome: Any, labels: list[Any]) -> Any:
    missing = (
        f"{plural(len(labels), 'item')} never passed, such as {labels[0]}, and the limit on rounds "
        "or queries left no room to see whether one fails alone"
    )
    return mark_missing(outcome, missing)


def _add_left_out(outcome: Any, box: BlackBox) -> Any:
    """The outcome, with the vertices that were left out because they fail alone."""
    if not box.left_out:
        return outcome
    if isinstance(outcome, EdgeListing):
        alone = sorted({*outcome.alone, *box.left_out})
        remove = sorted({*outcome.remove, *box.left_out})
        return attrs.evolve(outcome, alone=alone, remove=remove)
    missing = failing_alone(box.vertex_set.labels(np.array(sorted(box.left_out))))
    if isinstance(outcome, Outcome) and outcome.missing:
        missing = f"{outcome.missing}; {missing}"
    return mark_missing(outcome, missing, is_doubted=False)
