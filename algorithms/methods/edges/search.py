"""Every edge, in close to the log2 C(pairs, m) queries that no method can beat on average."""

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
    if settings.constraints:
        return RobustLister(oracle, settings).afresh(as_pairs())
    search, before = Search(oracle, settings), (oracle.queries, oracle.rounds)
    # A released journal holds no fresh sets, and is to resume without a new call.
    is_audited = oracle.is_black_box and not (oracle.box and oracle.box.follows_old_journal)
    is_audited &= bool(settings.kind.sets) and not search.noise
    search.is_wary = is_audited

    def lister() -> RobustLister:
        return RobustLister(
            oracle, settings, (oracle.queries - before[0], oracle.rounds - before[1])
        )

    def work() -> None:
        if not search.sees_inside:
            return list_all(search)
        halves = Halves(search)
        while halves.descend():
            pass
        return halves.finish()

    def known(stop: str | None) -> EdgeListing:
        edges = search.as_vertices(search.edges)
        edges = edges[np.lexsort(edges.T[::-1])]
        return EdgeListing(edges, not stop, missing=stop and f"{stop}, so there may be more edges")

    try:
        listing = search.conclude(work, known)
    except (CannotTellError, MisledError):
        return lister().afresh(search.as_vertices(search.edges))
    return lister().auditing(listing.edges) if is_audited and listing.complete else listing
