"""Any task's outcome from a list of edges, since only the listing copes with a real test."""

from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.black_box.evidence.checking import checked_listing
from bisketch.algorithms.methods.edges.search import search_edges
from bisketch.algorithms.outcomes import EdgeListing, Interrupted
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import warn
from bisketch.core.output.wording import failing_alone, plural
from bisketch.oracles.black_box.subdividing import CannotTellError
from bisketch.oracles.protocol import Oracle
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import EVERY_PAIR, methods_of
from bisketch.zoo.runner.solve import mark_undecided


def with_fallback(algorithm: Algorithm) -> Algorithm:
    """The same search, but one that lists the edges first if a real test is too much for it.

    Any other algorithm is returned as it is.
    """
    is_listing = registry.task_named(algorithm.task).outcome is EdgeListing
    has_baseline = EVERY_PAIR in methods_of(algorithm.task.lower(), "bis")
    is_search = not algorithm.rounds and "thorough" in algorithm.takes
    if is_search and has_baseline and not is_listing:
        return attrs.evolve(algorithm, run=partial(_run_or_list_edges, algorithm))
    return algorithm


def _run_or_list_edges(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    earlier_queries = oracle.queries
    earlier_rounds = oracle.rounds
    if not settings.constraints:
        with suppress(CannotTellError):
            return algorithm.run(oracle, settings)
    settings = settings.after(oracle.queries - earlier_queries, oracle.rounds - earlier_rounds)
    try:
        listing = checked_listing(partial(search_edges, settings=settings), oracle, settings)
        return _outcome_from_listing(listing, oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(_outcome_from_listing(interruption.known, oracle, settings)) from None


def _outcome_from_listing(listing: EdgeListing, oracle: Oracle, settings: Settings) -> Any:
    """The task's outcome on the graph that was listed. That costs the black box nothing."""
    learnt = registry.model_named("bis").over(listing.edges, vertices=oracle.vertices)
    outcome = methods_of(settings.task, "bis")[EVERY_PAIR].run(learnt, settings)
    already_named = oracle.box.left_out if oracle.box else []
    alone = np.setdiff1d(listing.alone, already_named).astype(np.int64)
    if len(alone):
        warn(failing_alone(oracle.vertex_set.labels(alone)))
    if listing.groups:
        warn(f"{plural(len(listing.groups), 'group')} of three or more also fail; see `edges`")
    if len(listing.undecided):
        return mark_undecided(outcome, len(listing.undecided))
    is_sure = listing.complete and not len(listing.likely)
    return attrs.evolve(outcome if is_sure else outcome.doubted(), missing=listing.missing)
