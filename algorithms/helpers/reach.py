"""What can be reached by following arrows."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

_Node = TypeVar("_Node")


def reached(starts: Iterable[_Node], arrows: Mapping[_Node, Iterable[_Node]]) -> list[_Node]:
    """The starts come first."""
    seen = set(found := list(dict.fromkeys(starts)))
    for node in found:
        found += (new := [x for x in dict.fromkeys(arrows.get(node, ())) if x not in seen])
        seen.update(new)
    return found
