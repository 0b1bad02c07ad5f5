"""Run a listing, confirm its pairs, and let the verdict decide what it claims."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.black_box.evidence.verdict import Standard, Verdict
from bisketch.algorithms.outcomes import EdgeListing, Interrupted, warn_of_contradictions
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BudgetError
from bisketch.core.jit import Array
from bisketch.oracles.black_box.transcript import Recording, Transcript
from bisketch.oracles.blocks.trials import UNKNOWN, LoneItems, Trial, Trials
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle

#: A function under a plain search may simulate a large graph. Beyond so many vertices, or members
#: of its sets, it keeps only the spot checks of the search itself.
_MOST_SIMULATED_VERTICES, _MOST_SIMULATED_MEMBERS = 20_000, 2_000_000


def real_test_behind(oracle: Oracle, settings: Settings) -> Any:
    """The black box that gets this run's BIS or IS queries as they are, if there is one."""
    box = oracle.box
    return box if box and box.kind.sets and box.model == settings.oracle else None


def checked_listing(
    run: Callable[[Oracle], Any],
    oracle: Oracle,
    settings: Settings,
    *,
    is_plain_search: bool = False,
    most_rounds: int | None = None,
) -> Any:
    """The listing that `run` makes, with the claims that its answers prove."""
    box, rounds, queries = real_test_behind(oracle, settings), oracle.rounds, oracle.queries
    is_simulated = bool(box and box.may_be_simulator and is_plain_search)
    is_noisy = bool(oracle.false_yes or oracle.false_no)
    is_too_large = is_simulated and oracle.vertices > _MOST_SIMULATED_VERTICES
    if is_noisy or is_too_large or not (box or settings.rules):
        return _reported(run(oracle), box)  # A graph proves what its method infers.
    transcript = Transcript(_MOST_SIMULATED_MEMBERS if is_simulated else math.inf)
    if not box:
        settings = attrs.evolve(settings, oracle=settings.oracle if settings.kind.sets else "bis")
        oracle = Recording(oracle, settings.oracle, transcript)
        rounds = queries = 0

    def verdict(proposal: EdgeListing) -> Verdict:
        is_real = not is_simulated or UNKNOWN in transcript.asked().replies
        standard = Standard(confirms=is_real and bool(box), has_lone_items=is_real and bool(box))
        left_out = box.left_out if box else ()
        return Verdict(proposal, transcript, oracle.vertices, settings, standard, left_out)

    with box.listening(transcript) if box else nullcontext():
        try:
            proposal = run(oracle)
        except Interrupted as interruption:
            known = interruption.known
            raise Interrupted(verdict(known).listing() if transcript.is_whole else known) from None
        if not isinstance(proposal, EdgeListing) or not transcript.is_whole:
            return _reported(proposal, box)
        found = verdict(proposal)
        plan = confirmations(*found.unconfirmed(), oracle.vertices, settings)
        has_round = oracle.rounds - rounds < (settings.watch.max_rounds or most_rounds or math.inf)
        budget = settings.after(oracle.queries - queries).watch.max_queries
        has_queries = budget is None or plan.queries <= budget
        if plan.queries and has_round and has_queries and not proposal.missing:
            try:
                oracle.ask(plan)
            except BudgetError:  # The oracle's own. The pairs stay likely.
                pass
            except KeyboardInterrupt:
                stopped = attrs.evolve(proposal, missing="interrupted while confirming the pairs")
                raise Interrupted(verdict(stopped).listing()) from None
            found = verdict(proposal) if transcript.is_whole else found
    return _reported(found.listing(), box)


def confirmations(pairs: Array, items: Array, vertices: int, settings: Settings) -> Plan:
    """Queries about each pair with just what the rules add, and about each item alone."""
    trials, numbers = [], np.arange(vertices)
    for pair in pairs:
        right = numbers >= settings.sides[0] if settings.sides else numbers == pair[1]
        trials.append(Trial(settings.rules.closed(pair), right))
    together = attrs.evolve(Trials.of(trials, settings.oracle), is_optional=True)
    blocks = together, LoneItems.each(items, settings.oracle, settings.sides)
    return Plan(block for block in blocks if block.size)


def _reported(listing: Any, box: Any) -> Any:
    if isinstance(listing, EdgeListing) and listing.contradictions:
        warn_of_contradictions(listing.contradictions, listing.retest, box and box.correcting())
    return listing
