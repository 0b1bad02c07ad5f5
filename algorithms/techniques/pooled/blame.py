"""Of the pairs that fail with what they need, keep those that are themselves at fault."""

from collections import defaultdict

import attrs

from bisketch.algorithms.outcomes import EdgeListing, as_pairs
from bisketch.algorithms.rules import Rules


def blamed(listing: EdgeListing, rules: Rules) -> EdgeListing:
    """Pairs that bring the very same set cannot be told apart, and are only likely."""
    by_set = defaultdict(list)
    for pair in listing.edges:
        by_set[frozenset(rules.closed(pair).tolist())].append(tuple(pair.tolist()))
    smallest: list[frozenset[int]] = []
    for members in sorted(by_set, key=len):
        if not any(other < members for other in smallest):
            smallest.append(members)
    return attrs.evolve(
        listing,
        edges=as_pairs(pair for x in smallest for pair in by_set[x]),
        likely=as_pairs(pair for x in smallest if len(by_set[x]) > 1 for pair in by_set[x]),
    )
