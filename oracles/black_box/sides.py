"""Queries about a graph whose edges all run between two sides."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.options.checks import whole
from bisketch.oracles.queries import BISQuery, ISQuery, LinearQuery, ORQuery, Query


def checked_sides(sides: Any) -> tuple[int, int]:
    if not isinstance(sides, Sequence) or len(sides) != 2:
        raise InputError(f"sides must be two sizes, such as (40, 1000), not {excerpt(sides)}")
    return whole("a side", sides[0], 0), whole("a side", sides[1], 0)


def across(query: Query, first_side: int) -> list[Query]:
    """The queries, with the first side on the left, whose answers add up to this one's."""
    if isinstance(query, ISQuery):
        return [query] if query.vertices.min() < first_side <= query.vertices.max() else []
    if isinstance(query, BISQuery):
        halves = (BISQuery(a[a < first_side], b[b >= first_side]) for a, b in (query, query[::-1]))
        return [half for half in halves if len(half.left) and len(half.right)]
    pairs = np.sort(query.pairs, axis=1)
    rows = (pairs[:, 0] < first_side) & (pairs[:, 1] >= first_side)
    if isinstance(query, LinearQuery):
        return [LinearQuery(pairs[rows], query.coefficients[rows])] if rows.any() else []
    return [ORQuery(pairs[rows])] if rows.any() else []
