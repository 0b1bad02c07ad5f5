"""What every reader produces: rows of labels, before they are numbered."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.core.threads import THREADED_ROWS
from bisketch.streams.columns.choosing import Columns
from bisketch.streams.columns.names import name_at
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.options import TABLE_OPTIONS, ReadOptions
from bisketch.streams.updates.batch import MAX_DELTA
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import VertexSet

#: What a row is about: an edge by its ends, a vertex, an edge by its id alone, or the whole graph.
EDGE, VERTEX, BY_ID, EVERYTHING = range(4)


class Rows(NamedTuple):
    """A piece of a source, with labels for vertices."""

    u: Labels
    v: Labels
    #: None when every row inserts.
    delta: Array | None = None
    time: Array | None = None
    #: The line of each row, where the source is text.
    line: Array | None = None
    #: Vertices that are named without an edge.
    lone: Labels | None = None
    #: When each edge's life ends, where `time` is its start.
    end: Array | None = None
    #: With operations: what each row is about. `u` and `v` are then those of the rows about an
    #: `EDGE`, and `lone` holds one label for each row about a `VERTEX`.
    kinds: Array | None = None
    #: A hash of each row's edge id, or 0.
    ids: Array | None = None
    #: How many rows were passed over for lack of an end.
    skipped: int = 0
    #: The name of the file or frame that they are from, in a source of several.
    part: str | None = None

    @property
    def size(self) -> int:
        return len(self.u if self.kinds is None else self.kinds)

    @property
    def are_signed_updates(self) -> bool:
        """Whether each row only adds to an edge, and has no id and no lifetime."""
        are_edges = self.kinds is None or not self.kinds.any()
        return are_edges and self.ids is None and self.end is None

    @property
    def labels(self) -> tuple[Labels, ...]:
        """Every column that names vertices."""
        return (self.u, self.v) if self.lone is None else (self.u, self.v, self.lone)


class HowRead(dict[str, Any]):
    """How a source was read. Its keys are attributes too.

    `ends`, `time`, `operations` and `lifetime` give the columns by name or, without a header, by
    their number from 1. `skipped` counts the rows that lacked an end.
    """

    @classmethod
    def of(cls, columns: Columns | None = None, names: Sequence[str] = ()) -> "HowRead":
        def shown(index: int | None) -> str | int | None:
            return None if index is None else name_at(names, index) or index + 1

        _, delta, time, end = columns[:4] if columns else (None,) * 4
        return cls(
            ends=columns and list(map(shown, columns.ends)),
            time=shown(time) if end is None else None,
            operations=shown(delta),
            lifetime=None if end is None else [shown(time), shown(end)],
            skipped=0,
        )

    def joined(self, other: "HowRead") -> "HowRead":
        """Each role as the first of the two has it."""
        return HowRead({role: value or other[role] for role, value in self.items()})

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Source(ABC):
    """Anything that edges are read from. A subclass implements `rows`."""

    name: str
    format: str
    #: Whether `rows` can be called more than once.
    replayable: bool = True
    #: The vertices, where the source states them before its edges.
    declared: VertexSet | None = None
    is_file: bool = False
    #: Whether it is the output of one of bisketch's commands.
    is_result: bool = False
    #: How many threads may read ahead. A pipe or an iterator has 1, since its rows may be slow.
    threads: int = 1
    #: Those of the `TABLE_OPTIONS` that it follows.
    takes: tuple[str, ...] = ()
    #: The options that it was opened with.
    reading = ReadOptions()
    #: Once all its rows have been seen: how far its times run backwards, and whether any row
    #: needs the live edges, such as a row that deletes a vertex.
    survey: tuple[float, bool] | None = None
    #: Whether the survey saw an id that may be inserted or deleted twice, or have other ends.
    ids_recur = False
    #: Whether it saw a column of ids or of lifetimes.
    has_ids_or_lifetimes = False

    @property
    def clock(self) -> TimeReader | None:
        """What reads its times."""
        return None

    @property
    def may_have_events(self) -> bool:
        """False if every row is sure to be a signed update without a lifetime."""
        return False

    @property
    def is_torn(self) -> bool:
        """Whether the last line that was read lacks its end, and so may be half written."""
        return False

    @property
    def how_read(self) -> HowRead:
        return HowRead.of()

    @property
    def header(self) -> tuple[str, ...]:
        """For a table: the name of each column, which is empty if it has none."""
        return ()

    def pin_options(self) -> dict[str, Any]:
        """The options that state what was guessed about it."""
        return {"format": self.format} if self.is_file else {}

    def drop_sample(self) -> bool:
        """Free what was read to examine it, and say whether it is now cheap to keep open."""
        return False

    @abstractmethod
    def rows(self) -> Iterator[Rows]:
        """One pass, in pieces of bounded size."""

    def spans(self, parts: int) -> list[tuple[int, int]]:
        """Ranges of bytes that can be read apart, or none if the format does not allow it."""
        return []

    def keep_to(self, span: tuple[int, int]) -> None:
        """Give only the rows that start in one of the `spans`."""
        raise InputError(f"{self.name} changed while it was read")


def checked_deltas(values: Any) -> Array:
    if np.ma.is_masked(values):
        raise InputError("a delta is missing")
    deltas = np.atleast_1d(np.asarray(values))
    if deltas.dtype.kind in "OU":
        try:
            deltas = deltas.astype(float)
        except (TypeError, ValueError, OverflowError):
            raise InputError("a delta must be a whole number, such as 1 or -1") from None
    kind = deltas.dtype.kind
    if deltas.dtype == np.int64 and deltas.ndim == 1 and len(deltas) >= THREADED_ROWS:
        narrow = np.empty(len(deltas), np.int32)
        if _narrow(deltas, narrow):
            return narrow
    if deltas.ndim != 1 or not (
        kind in "iu" or (kind == "f" and (np.isfinite(deltas) & (np.floor(deltas) == deltas)).all())
    ):
        raise InputError("a delta must be a whole number, such as 1 or -1")
    if len(deltas) and (int(min(deltas.max(), 2**32)) > MAX_DELTA or deltas.min() < -MAX_DELTA):
        raise InputError(f"a delta must lie between {-MAX_DELTA} and {MAX_DELTA}")
    return deltas.astype(np.int32, copy=False)


@kernel
def _narrow(deltas: Array, narrow: Array) -> bool:
    """Copy to 32 bits, and say whether all fit."""
    misfit = 0
    for i in range(len(deltas)):
        narrow[i] = deltas[i]
        misfit |= (deltas[i] > MAX_DELTA) | (deltas[i] < -MAX_DELTA)
    return not misfit


def refuse_options(name: str, format: str, options: ReadOptions, *unused: str) -> None:
    for option in unused:
        if getattr(options, option) not in (None, "error"):
            raise InputError(
                f"{name} is read as {format}, where --{option.replace('_', '-')} has no meaning"
            )


def refuse_table_options(source: Source, options: ReadOptions) -> None:
    """Refuse the options for tables that a source would not follow."""
    unused = [name for name in TABLE_OPTIONS if name not in source.takes]
    if not options.missing_labels:  # Any source's labels may be confirmed.
        options = attrs.evolve(options, na_values=None)
    refuse_options(source.name, source.format, options, *unused)
