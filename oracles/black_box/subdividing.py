"""Replace a query that cannot be told by smaller ones that cover the same pairs."""

from collections.abc import Callable, Sequence

import numpy as np

from bisketch.core.errors import BisketchError
from bisketch.oracles.blocks.trials import UNKNOWN, YES
from bisketch.oracles.queries import BISQuery, ISQuery, Query

_Key = tuple[bytes, ...]


class CannotTellError(BisketchError):
    """The error of a search that met "cannot tell". The robust listing then takes over."""

    def __str__(self) -> str:
        return 'an answer was "cannot tell", which this method cannot ask around; use `edges`'


def _smaller(query: Query) -> list[Query]:
    if isinstance(query, ISQuery):
        a, b, c = np.array_split(query.vertices, 3)
        return [ISQuery(np.r_[x, y]) for x, y in ((a, b), (a, c), (b, c))]
    left, right = query[0], query[-1]
    if len(left) > len(right):
        return [BISQuery(half, right) for half in np.array_split(left, 2)]
    return [BISQuery(left, half) for half in np.array_split(right, 2)]


def _key(query: Query) -> _Key:
    return tuple(part.astype(np.int64).tobytes() for part in query)


def answered_by_parts(
    queries: Sequence[Query], ask: Callable[[list[Query]], Sequence[int]]
) -> tuple[list[bool], set[tuple[int, int]]]:
    """Whether each query holds an edge, and the pairs that stay unknown. `ask` is one round."""
    found, undecided = [False] * len(queries), set()
    known: dict[_Key, int] = {}
    waiting = list(enumerate(queries))
    while waiting:
        parts: dict[tuple[int, _Key], Query] = {}
        for owner, query in waiting:
            if len(members := np.concatenate(query)) == 2:
                undecided.add((int(members.min()), int(members.max())))
            elif not found[owner]:
                parts.update({(owner, _key(part)): part for part in _smaller(query)})
        if new := {key: part for (_, key), part in parts.items() if key not in known}:
            known.update(zip(new, ask(list(new.values())), strict=True))
        for owner, key in parts:
            found[owner] |= known[key] == YES
        waiting = [(owner, part) for (owner, key), part in parts.items() if known[key] == UNKNOWN]
    return found, undecided
