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
    with oracle.running(settings.as_dict()):
        if box := oracle.box:
            box.undecided = frozenset()
            if algorithm.rounds is None:
                box.expect_many_rounds()
        run = partial(_run, algorithm, settings=settings)
        if is_listing(settings):
            outcome = checked_listing(
                run,
                oracle,
                settings,
                is_plain_search=algorithm.anytime and not settings.constraints,
                most_rounds=algorithm.rounds if algorithm.variants else None,
            )
        else:
            outcome = run(oracle)
    if box and box.undecided:
        outcome = _admitting(outcome, box.undecided)
    if isinstance(outcome, EdgeListing) and oracle.is_black_box:
        # A method that asks about each pair by itself takes nothing on trust.
        design = as_written(algorithm).one_round(oracle.vertices, settings)
        asks_each_pair = isinstance(design, EveryPair)
        basis = outcome.basis or (None if asks_each_pair else PREMISE)
        return attrs.evolve(outcome, basis=basis, remove=_culprits(outcome, settings))
    return outcome


def _run(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    if algorithm.anytime:
        return algorithm.run(oracle, settings)
    limits = settings.watch.max_queries, settings.watch.max_rounds
    if limits != (None, None):
        oracle = Budgeted(oracle, *limits)
    if not oracle.false_yes and not oracle.false_no:
        return algorithm.run(oracle, settings)
    stricter, risk = allowing_for_votes(settings)
    outcome = algorithm.run(Repeating(oracle, risk), stricter)
    return outcome.doubted() if isinstance(outcome, Outcome) else outcome


def allowing_for_votes(settings: Settings) -> tuple[Settings, float]:
    """The settings of an algorithm whose answers are votes, and the chance that any is wrong."""
    risk = _VOTES_SHARE * settings.delta
    return attrs.evolve(settings, delta=settings.delta - risk), risk


def _admitting(outcome: Any, undecided: frozenset[tuple[int, int]]) -> Any:
    if isinstance(outcome, EdgeListing):
        if outcome.evidence:  # The verdict has seen those answers.
            return outcome
        pairs = without(as_pairs([*undecided, *outcome.undecided]), outcome.edges)
        return attrs.evolve(outcome, complete=False, undecided=pairs)
    return leaving_out(outcome, f"{plural(len(undecided), 'pair')} could not be told")


def leaving_out(outcome: Any, what: str) -> Any:
    """An outcome that took some pairs for no edges, and says so."""
    missing = f"{what}, so edges may have gone unseen"
    if isinstance(outcome, Outcome):
        return attrs.evolve(outcome.doubted(), missing=missing)
    warn(missing)
    return outcome


def _culprits(listing: EdgeListing, settings: Settings) -> list[int]:
    conflicts = [*listing.groups, *([vertex] for vertex in listing.alone)]
    sizes = np.r_[np.full(len(listing.edges), 2), list(map(len, conflicts))].astype(np.int64)
    members = np.concatenate([np.ravel(listing.edges), *conflicts]).astype(np.int64)
    owners, can_go = (
        np.repeat(np.arange(len(sizes)), sizes),
        ~np.isin(members, settings.rules.always),
    )
    return list(smallest_cover(owners[can_go], members[can_go]).tolist())


def is_listing(settings: Settings) -> bool:
    return registry.task_named(settings.task).outcome is EdgeListing
