"""Every edge, in close to the log2 C(pairs, m) queries that no method can beat on average."""

from functools import partial

import numpy as np

from bisketch.algorithms.black_box.robust.lister import RobustLister
from bisketch.algorithms.outcomes import EdgeListing, as_pairs
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.search.halves import Halves
from bisketch.algorithms.techniques.search.listing import list_all
from bisketch.algorithms.techniques.search.session import MisledError, Search
from bisketch.oracles.black_box.subdividing import CannotTellError
from bisketch.oracles.protocol import Oracle


def search_edges(oracle: Oracle, settings: Settings) -> EdgeListing:
    """List the edges by a search that trusts every answer.

    `RobustLister` checks the list if a black box gave it, and takes over if the search cannot
    cope with the answers or with the options about sets.
    """
    if settings.constraints:
        return RobustLister(oracle, settings).list_from_scratch(as_pairs())
    search = Search(oracle, settings)
    earlier_queries = oracle.queries
    earlier_rounds = oracle.rounds
    is_audited = _needs_audit(oracle, settings) and not search.noise
    search.is_wary = is_audited

    def make_lister() -> RobustLister:
        spent_queries = oracle.queries - earlier_queries
        spent_rounds = oracle.rounds - earlier_rounds
        return RobustLister(oracle, settings, spent_queries, spent_rounds)

    try:
        listing = search.conclude(partial(_find_edges, search), partial(_listing_so_far, search))
    except (CannotTellError, MisledError):
        return make_lister().list_from_scratch(search.as_vertices(search.edges))
    if is_audited and listing.complete:
        return make_lister().audit_listing(listing.edges)
    return listing


def _needs_audit(oracle: Oracle, settings: Settings) -> bool:
    # A journal of version 1 holds no fresh sets, and is to resume without a new call.
    if oracle.box and oracle.box.follows_old_journal:
        return False
    return oracle.is_black_box and bool(settings.kind.sets)


def _find_edges(search: Search) -> None:
    if not search.sees_inside:
        list_all(search)
        return
    halves = Halves(search)
    while halves.descend():
        pass
    halves.finish()


def _listing_so_far(search: Search, stop: str | None) -> EdgeListing:
    """The edges that a search has found. `stop` says why it ended early, if it did."""
    edges = search.as_vertices(search.edges)
    edges = edges[np.lexsort(edges.T[::-1])]
    missing = f"{stop}, so there may be more edges" if stop else None
    return EdgeListing(edges, complete=not stop, missing=missing)
