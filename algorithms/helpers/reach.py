"""Reachability in a directed graph."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

_Node = TypeVar("_Node")


def reachable_from(
    starts: Iterable[_Node], successors: Mapping[_Node, Iterable[_Node]]
) -> list[_Node]:
    """Every node that can be reached from `starts`, in breadth-first order."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:  # The list is also the queue.
        for successor in successors.get(node, ()):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found
