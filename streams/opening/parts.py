"""Several files or frames as one source, in their order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.streams.columns.choosing import SharedChoices
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.options import TABLE_OPTIONS, ReadOptions
from bisketch.streams.rows.source import HowRead, Rows, Source, refuse_table_options
from bisketch.streams.rows.tables import IterableSource
from bisketch.streams.vertices.sets import VertexSet, union_of

Opener = Callable[[Any, ReadOptions], Source]
#: So many files need not be examined again for each pass. Each takes about 250 kB.
_MOST_KEPT = 100


class Parts(Source):
    """Each part is opened when its turn comes, so that thousands take no more memory than one.

    An iterator of parts is read once.
    """

    takes = TABLE_OPTIONS

    def __init__(
        self, name: str, parts: Iterable[Any], opener: Opener, options: ReadOptions
    ) -> None:
        self.name, self._parts, self._opener = name, parts, opener
        earlier = options.earlier_findings
        self._shared = SharedChoices.from_json(earlier["choices"]) if earlier else SharedChoices()
        self._shared.is_replayable = isinstance(parts, Sequence)
        self._options = attrs.evolve(options, shared=self._shared)
        #: By their place: the parts that can be opened only once.
        self._pipes: dict[int, Source] = {}
        #: By their place too: the parts that are kept because examining them takes long.
        self._kept: dict[int, Source] = {}
        self._how_read, self._has_events, self._is_torn = HowRead.of(), True, False
        self.format, self.replayable = "frame", isinstance(parts, Sequence)
        #: The parts' formats, in their order.
        self.formats: dict[str, None] = {}
        #: Each part's header, and the places of the parts that are results of a command.
        self.headers: list[tuple[str, ...]] = []
        self.results: list[int] = []
        self._pinned: dict[str, Any] | None = None
        #: For each part that the latest pass has finished: how many of its rows are about an edge.
        self.sizes: list[int] = []
        if earlier:
            self._how_read = HowRead(earlier["how_read"])
            self.is_file = True
        if isinstance(parts, Sequence):
            self._look_at(parts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The pickle of an earlier release lacks these.
        vars(self).update(_kept={}, _pinned=None, headers=[], results=[], sizes=[])
        vars(self).update(state)

    def _look_at(self, parts: Sequence[Any]) -> None:
        declared: list[VertexSet | None] = []
        self._has_events = False
        for place, part in enumerate(parts):
            source = self._opener(part, self._options)
            refuse_table_options(source, self._options)
            if not source.replayable:
                self._pipes[place] = source
            elif isinstance(source, IterableSource):  # Its first rows choose its columns.
                next(source.rows(), None)
            elif len(self._kept) < _MOST_KEPT and source.drop_sample():
                self._kept[place] = source
            if source.declared not in declared:
                declared.append(source.declared)
            self.formats[source.format], self.is_file = None, source.is_file
            self.headers.append(source.header)
            self._keep_common_options(source.pin_options())
            if source.is_result:
                self.results.append(place)
            self._has_events |= source.may_have_events
            self.threads = max(self.threads, source.threads)
            self._how_read = self._how_read.joined(source.how_read)
        self.format, self.replayable = ", ".join(self.formats), not self._pipes
        if self._pipes and self._shared.clock:
            self._shared.clock.is_surveying = False
        self._shared.is_replayable = self.replayable
        stated = [x for x in declared if x is not None]
        if stated and len(stated) == len(declared):
            self.declared = stated[0] if len(stated) == 1 else union_of(stated, self.is_file)

    def _keep_common_options(self, pinned: dict[str, Any]) -> None:
        earlier = pinned if self._pinned is None else self._pinned
        self._pinned = {name: value for name, value in earlier.items() if pinned.get(name) == value}

    def findings(self) -> dict[str, Any]:
        """What reading these parts has settled for any that follow, as JSON can hold it."""
        return {"choices": self._shared.to_json(), "how_read": self._how_read}

    def pin_options(self) -> dict[str, Any]:
        """Those on which all the parts agree."""
        return self._pinned or {}

    @property
    def clock(self) -> TimeReader | None:
        return self._shared.clock

    @property
    def may_have_events(self) -> bool:
        return self._has_events

    @property
    def is_torn(self) -> bool:
        return self._is_torn

    @property
    def how_read(self) -> HowRead:
        return self._how_read

    def rows(self) -> Iterator[Rows]:
        return self.rows_of(self._parts)

    def rows_of(self, parts: Iterable[Any]) -> Iterator[Rows]:
        first: tuple[bool, bool] | None = None
        self.sizes = sizes = []
        for place, part in enumerate(parts):
            size = 0
            opened = self._pipes.get(place) or self._kept.get(place)
            source = opened or self._opener(part, self._options)
            for rows in source.rows():
                timing = rows.time is not None, rows.end is not None
                if rows.size and timing != (first := first or timing):
                    raise InputError(
                        f"{source.name} differs from the parts before it in having times or "
                        "lifetimes; give every part those columns, or read them apart"
                    )
                size += len(rows.u)
                yield rows._replace(part=source.name)
            sizes.append(size)
            self._how_read, self._is_torn = self._how_read.joined(source.how_read), source.is_torn


def shared_edges(first: Source, second: Source) -> float:
    """Of the first edges of the smaller of two sources, the share that the other has too."""

    def keys(source: Source) -> Any:
        rows = next((x for x in source.rows() if len(x.u)), None)
        u, v = (rows.u.values, rows.v.values) if rows else (np.empty(0, np.int64),) * 2
        return np.unique(np.minimum(u, v).astype(np.int64) * 0x9E3779B1 + np.maximum(u, v))

    ours, theirs = keys(first), keys(second)
    return len(np.intersect1d(ours, theirs)) / max(min(len(ours), len(theirs)), 1)
