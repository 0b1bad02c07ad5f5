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
from bisketch.zoo.runner.solve import leaving_out


def with_fallback(algorithm: Algorithm) -> Algorithm:
    """A search that copes with a real test by listing its edges first."""
    is_listing = registry.task_named(algorithm.task).outcome is EdgeListing
    has_baseline = EVERY_PAIR in methods_of(algorithm.task.lower(), "bis")
    if is_listing or not has_baseline or algorithm.rounds or "thorough" not in algorithm.takes:
        return algorithm
    return attrs.evolve(algorithm, run=partial(_run, algorithm))


def _run(algorithm: Algorithm, oracle: Oracle, settings: Settings) -> Any:
    queries, rounds = oracle.queries, oracle.rounds
    if not settings.constraints:
        with suppress(CannotTellError):
            return algorithm.run(oracle, settings)
    settings = settings.after(oracle.queries - queries, oracle.rounds - rounds)
    try:
        return _from_listing(
            checked_listing(partial(search_edges, settings=settings), oracle, settings),
            oracle,
            settings,
        )
    except Interrupted as interruption:
        raise Interrupted(_from_listing(interruption.known, oracle, settings)) from None


def _from_listing(listing: EdgeListing, oracle: Oracle, settings: Settings) -> Any:
    learnt = registry.model_named("bis").over(listing.edges, vertices=oracle.vertices)
    outcome = methods_of(settings.task, "bis")[EVERY_PAIR].run(learnt, settings)
    if alone := np.setdiff1d(listing.alone, oracle.box.left_out if oracle.box else []).tolist():
        warn(failing_alone(oracle.vertex_set.labels(np.array(alone, np.int64))))
    if listing.groups:
        warn(f"{plural(len(listing.groups), 'group')} of three or more also fail; see `edges`")
    if len(listing.undecided):
        return leaving_out(outcome, f"{plural(len(listing.undecided), 'pair')} could not be told")
    is_sure = listing.complete and not len(listing.likely)
    return attrs.evolve(outcome if is_sure else outcome.doubted(), missing=listing.missing)
