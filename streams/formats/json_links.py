"""The links of a node-link document, turned into numbers as they are parsed."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.streams.columns.dynamics import is_mere_kind, is_telling
from bisketch.streams.columns.names import named_ends
from bisketch.streams.rows.source import HowRead, Rows, Source
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import VertexSet

#: What stands in the parsed document for each link that was taken.
TAKEN = ()
_ENDS_AT_A_TIME = 1 << 17
_is_mere_kind = lru_cache(1024)(is_mere_kind)


@cache
def _roles(keys: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The two ends, and the other fields that may matter."""
    ends = [keys[at] for at in named_ends(keys) or ()]
    return ends, [
        x for x in keys if x not in ends and (is_telling(x) or x in ("data", "attributes"))
    ]


class Links:
    """`take` is the hook. It keeps two numbers of a link whose other fields cannot matter."""

    def __init__(self) -> None:
        self.labels, self.pieces = GrowingLabels(), list[Array]()
        #: False once some end has turned out to be no plain label.
        self.are_plain = True
        self._pending: list[Any] = []

    def take(self, item: dict[str, Any]) -> Any:
        pending = self._pending
        if len(item) == 2 and "source" in item and "target" in item:
            pending += item["source"], item["target"]
        else:
            ends, others = _roles(tuple(item))
            if not ends:
                return TAKEN if item.get("data") is TAKEN else item
            if others and not all(_is_mere_kind(x, str(item[x])) for x in others):
                return item
            pending += item[ends[0]], item[ends[1]]
        if len(pending) >= _ENDS_AT_A_TIME:
            self.flush()
        return TAKEN

    def flush(self) -> None:
        ends, self._pending = self._pending, []
        self.are_plain &= set(map(type, ends)) <= {int, str}
        try:
            if ends and self.are_plain:
                [numbers] = self.labels.find_or_add([Labels.from_objects(ends)])
                self.pieces.append(numbers.astype(np.uint32))
        except InputError:  # The slower way can say which link it is.
            self.are_plain = False

    def are_just(self, listed: list[Any]) -> bool:
        """Whether those that were taken are the `listed` ones, and all are plain."""
        self.flush()
        is_count_right = 2 * len(listed) == sum(map(len, self.pieces)) == 2 * listed.count(TAKEN)
        return self.are_plain and is_count_right and self.labels.number_if_known("") is None


class LinkSource(Source):
    """`ends` has the label for each of the links' numbers."""

    format, is_file = "json", True

    def __init__(self, name: str, links: Links, ends: list[Any], vertices: VertexSet) -> None:
        self.name, self.declared, self._ends, self._pieces = name, vertices, ends, links.pieces

    @property
    def how_read(self) -> HowRead:
        return HowRead(HowRead.of(), ends=["source", "target"])

    def rows(self) -> Iterator[Rows]:
        ends = Labels.from_objects(self._ends)
        return (Rows(ends.take(x[::2]), ends.take(x[1::2])) for x in self._pieces)
