"""How a source is to be read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs

from bisketch.core.records import Restorable

#: Every guess about a table is made from so many of its first rows.
SAMPLE_ROWS = 500


class Pace(NamedTuple):
    """When a replay wants rows without waiting for more: every so many, or so many seconds."""

    rows: int | None = None
    seconds: float | None = None


@attrs.frozen(kw_only=True, slots=False)
class ReadOptions(Restorable):
    """The options of `Reading`, and what the caller adds to them. None means "detect it"."""

    format: str | None = None
    ends: Sequence[str | int] | str | None = None
    member: str | None = None
    delta_column: str | int | None = None
    time_column: str | int | None = None
    header: bool | None = None
    encoding: str | None = None
    progress: Callable[[int, int | None], None] | None = None
    #: Look for a time column even if none is named.
    timed: bool = False
    #: A span was given in days or weeks, so small numbers are hardly seconds.
    in_days: bool = False
    pace: Pace | None = None
    #: 1 keeps all the reading on the caller's thread.
    threads: int | None = None
