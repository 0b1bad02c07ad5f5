"""Run an algorithm on an oracle, within the run's budget and in spite of its noise."""

from functools import partial
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.black_box.evidence.checking import checked_listing
from bisketch.algorithms.helpers.set_cover import smallest_cover
from bisketch.algorithms.outcomes import PREMISE, EdgeListing, Outcome, as_pairs, without
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.core.errors import warn
from bisketch.core.output.wording import plural
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.wrappers.noise import Repeating
from bisketch.oracles.wrappers.reductions import Budgeted
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import as_written

#: The share of delta that goes to wrong votes.
_VOTES_SHARE = 0.1


def solve(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    """The algorithm's outcome, with no claim that the oracle's answers do not bear out."""
    box = oracle.box
    run = partial(_run_within_limits, algorithm, settings=settings)
    with oracle.running(settings.as_dict()):
        if box:
            box.undecided = frozenset()
            if algorithm.rounds is None:
                box.expect_many_rounds()
        if is_listing(settings):
            outcome = checked_listing(
                run,
                oracle,
                settings,
                is_search=algorithm.anytime,
                most_rounds=algorithm.rounds if algorithm.variants else None,
            )
        else:
            outcome = run(oracle)
    if box and box.undecided:
        outcome = _add_undecided_pairs(outcome, box.undecided)
    if isinstance(outcome, EdgeListing) and oracle.is_black_box:
        # A method that asks about each pair by itself takes nothing on trust.
        design = as_written(algorithm).one_round(oracle.vertices, settings)
        basis = outcome.basis or (None if isinstance(design, EveryPair) else PREMISE)
        return attrs.evolve(outcome, basis=basis, remove=_vertices_to_remove(outcome, settings))
    return outcome


def _run_within_limits(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    """Run an algorithm behind a budget, and behind repeated votes if the oracle is noisy."""
    if algorithm.anytime:  # It sees to both itself.
        return algorithm.run(oracle, settings)
    limits = settings.watch
    if limits.max_queries is not None or limits.max_rounds is not None:
        oracle = Budgeted(oracle, limits.max_queries, limits.max_rounds)
    if not oracle.false_yes and not oracle.false_no:
        return algorithm.run(oracle, settings)
    stricter, risk = allowing_for_votes(settings)
    outcome = algorithm.run(Repeating(oracle, risk), stricter)
    return outcome.doubted() if isinstance(outcome, Outcome) else outcome


def allowing_for_votes(settings: Settings) -> tuple[Settings, float]:
    """The settings of an algorithm whose answers are votes, and the chance that any is wrong."""
    risk = _VOTES_SHARE * settings.delta
    return attrs.evolve(settings, delta=settings.delta - risk), risk


def _add_undecided_pairs(outcome: Any, undecided: frozenset[tuple[int, int]]) -> Any:
    """The outcome, with the pairs for which a black box answered "cannot tell"."""
    if not isinstance(outcome, EdgeListing):
        return mark_undecided(outcome, len(undecided))
    if outcome.evidence:  # The verdict has seen those answers.
        return outcome
    pairs = without(as_pairs([*undecided, *outcome.undecided]), outcome.edges)
    return attrs.evolve(outcome, complete=False, undecided=pairs)


def mark_undecided(outcome: Any, pairs: int) -> Any:
    """The outcome, with word that so many undecided `pairs` were taken for no edges."""
    missing = f"{plural(pairs, 'pair')} could not be told, so edges may have gone unseen"
    return mark_missing(outcome, missing)


def mark_missing(outcome: Any, missing: str, *, is_doubted: bool = True) -> Any:
    """The outcome, with word of what it leaves out.

    A plug-in's own kind of outcome has no field for that, so it gets a warning instead.
    """
    if not isinstance(outcome, Outcome):
        warn(missing)
        return outcome
    return attrs.evolve(outcome.doubted() if is_doubted else outcome, missing=missing)


def _vertices_to_remove(listing: EdgeListing, settings: Settings) -> list[int]:
    """Few vertices whose removal ends every conflict: each edge, group and item that fails."""
    others = [*listing.groups, *([vertex] for vertex in listing.alone)]
    sizes = np.array([2] * len(listing.edges) + [len(other) for other in others], np.int64)
    members = np.concatenate([np.ravel(listing.edges), *others]).astype(np.int64)
    conflict_of_member = np.repeat(np.arange(len(sizes)), sizes)
    can_go = ~np.isin(members, settings.rules.always)
    return list(smallest_cover(conflict_of_member[can_go], members[can_go]).tolist())


def is_listing(settings: Settings) -> bool:
    """Whether the task is to list edges."""
    return registry.task_named(settings.task).outcome is EdgeListing
