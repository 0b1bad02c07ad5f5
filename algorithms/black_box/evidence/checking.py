"""Run a listing, confirm its pairs, and let the verdict decide what it claims."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.black_box.evidence.verdict import Standard, Verdict
from bisketch.algorithms.outcomes import IF_FLAKY, EdgeListing, Interrupted, warn_of_contradictions
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BudgetError
from bisketch.core.jit import Array
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.transcript import Recording, Transcript
from bisketch.oracles.blocks.trials import UNKNOWN, LoneItems, Trial, Trials
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle

#: A function under a plain search may simulate a large graph. Beyond so many vertices, or members
#: of its sets, it keeps only the spot checks of the search itself.
_MOST_SIMULATED_VERTICES = 20_000
_MOST_SIMULATED_MEMBERS = 2_000_000
_MOST_NAMED = 4


def real_test_behind(oracle: Oracle, settings: Settings) -> BlackBox | None:
    """The black box that gets this run's BIS or IS queries as they are, if there is one."""
    box = oracle.box
    if isinstance(box, BlackBox) and box.kind.sets and box.model == settings.oracle:
        return box
    return None


def checked_listing(
    run: Callable[[Oracle], Any],
    oracle: Oracle,
    settings: Settings,
    *,
    is_search: bool = False,
    most_rounds: int | None = None,
) -> Any:
    """The listing that `run` makes, with just the claims that its answers prove.

    Every answer goes into a transcript. The pairs that it leaves unproved are then tried alone in
    one more round, if the limits allow, and the verdict is drawn from the whole transcript.
    """
    box = real_test_behind(oracle, settings)
    is_simulated = box is not None and box.may_be_simulator and is_search
    is_simulated &= not settings.constraints
    is_noisy = bool(oracle.false_yes or oracle.false_no)
    is_too_large = is_simulated and oracle.vertices > _MOST_SIMULATED_VERTICES
    is_plain_graph = box is None and not settings.rules  # It proves what its method infers.
    if is_noisy or is_too_large or is_plain_graph:
        return _warn_if_contradicted(run(oracle), IF_FLAKY)

    transcript = Transcript(_MOST_SIMULATED_MEMBERS if is_simulated else math.inf)
    if box is None:
        settings = attrs.evolve(settings, oracle=settings.oracle if settings.kind.sets else "bis")
        oracle = Recording(oracle, settings.oracle, transcript)
    earlier_queries = oracle.queries
    earlier_rounds = oracle.rounds

    def judge(proposal: EdgeListing) -> Verdict:
        is_real = not is_simulated or UNKNOWN in transcript.asked().replies
        is_real_test = is_real and box is not None
        standard = Standard(confirms=is_real_test, has_lone_items=is_real_test)
        left_out = box.left_out if box else ()
        return Verdict(proposal, transcript, oracle.vertices, settings, standard, left_out)

    def has_room_for(plan: Plan) -> bool:
        allowed_rounds = settings.watch.max_rounds or most_rounds or math.inf
        budget = settings.after(oracle.queries - earlier_queries).watch.max_queries
        has_queries = budget is None or plan.queries <= budget
        return has_queries and oracle.rounds - earlier_rounds < allowed_rounds

    with box.listening(transcript) if box else nullcontext():
        try:
            proposal = run(oracle)
        except Interrupted as interruption:
            known = interruption.known
            raise Interrupted(judge(known).listing() if transcript.is_whole else known) from None
        if not isinstance(proposal, EdgeListing) or not transcript.is_whole:
            return _warn_if_contradicted(proposal, IF_FLAKY)

        verdict = judge(proposal)
        pairs, items = verdict.unconfirmed()
        plan = confirmations(pairs, items, oracle.vertices, settings)
        if plan.queries and has_room_for(plan) and not proposal.missing:
            try:
                oracle.ask(plan)
            except BudgetError:  # The oracle's own. The pairs stay likely.
                pass
            except KeyboardInterrupt:
                stopped = attrs.evolve(proposal, missing="interrupted while confirming the pairs")
                raise Interrupted(judge(stopped).listing()) from None
            if transcript.is_whole:
                verdict = judge(proposal)
    listing = verdict.listing()
    remedy = _choose_remedy(listing, verdict, box, settings, is_search)
    return _warn_if_contradicted(listing, remedy)


def confirmations(pairs: Array, items: Array, vertices: int, settings: Settings) -> Plan:
    """Queries about each pair with just what the rules add, and about each item alone."""
    numbers = np.arange(vertices)
    trials = []
    for pair in pairs:
        right = numbers >= settings.sides[0] if settings.sides else numbers == pair[1]
        trials.append(Trial(settings.rules.closed(pair), right))
    together = attrs.evolve(Trials.of(trials, settings.oracle), is_optional=True)
    blocks = together, LoneItems.each(items, settings.oracle, settings.sides)
    return Plan(block for block in blocks if block.size)


def _choose_remedy(
    listing: EdgeListing,
    verdict: Verdict,
    box: BlackBox | None,
    settings: Settings,
    is_search: bool,
) -> str:
    """The advice that best fits the way in which answers contradicted each other."""
    correcting = box.correcting() if box and listing.retest and not is_search else None
    if correcting is not None:
        named = ", ".join(listing.retest[:_MOST_NAMED])
        others = len(listing.retest) - _MOST_NAMED
        if others > 0:
            named += f" and the {others:,} others under `retest` in --json"
        return f"Test {named} again: {correcting}"
    if verdict.has_disputes:
        return f"The same set both passed and failed. {IF_FLAKY}"
    if settings.thorough:
        return IF_FLAKY
    options = "--thorough" if is_search else "--method search --thorough, and without --edges"
    return f"If order matters, or more than pairs are at fault, run it again with {options}"


def _warn_if_contradicted(listing: Any, remedy: str) -> Any:
    """Return the listing, after a warning if its answers contradict each other."""
    if isinstance(listing, EdgeListing) and listing.contradictions:
        warn_of_contradictions(listing.contradictions, remedy)
    return listing
