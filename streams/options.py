"""How a source is to be read."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from bisketch.core.errors import InputError, excerpt
from bisketch.core.options import checked_option
from bisketch.core.pickles import Restorable

#: Every guess about a table is made from so many of its first rows.
SAMPLE_ROWS = 500
#: What exports write for a missing end. NA, None, null and nan may well be names.
DEFAULT_MISSING_LABELS = ("", "\\N", "NULL", "NaN", "<NA>", "N/A", "(null)")
#: The options that only some kinds of table can follow. A source lists those that it `takes`.
TABLE_OPTIONS = ("separator", "skip_rows", "na_values", "ignore_columns")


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
    lifetime: Sequence[str | int] | str | None = None
    at: Any = None
    window: Any = None
    repeats: str = "add"
    deletes: str | None = None
    id_column: str | int | None = None
    ignore_columns: Sequence[str | int] | None = None
    na_values: Sequence[str | int] | None = None
    incomplete: str = "error"
    separator: str | None = None
    skip_rows: int | None = None
    strict: bool = False
    sql: str | None = None
    #: Look for a time column even if none is named.
    timed: bool = False
    #: A span was given in days or weeks, so small numbers are hardly seconds.
    in_days: bool = False
    pace: Pace | None = None
    #: 1 keeps all the reading on the caller's thread.
    threads: int | None = None
    #: For a replay: how far its times may run backwards, and whether it goes by them.
    lateness: float | None = None
    by_time: bool = False
    #: It is one of several parts of a stream, and so cannot know which edges are live.
    is_shard: bool = False
    #: The `SharedChoices` of the source whose part this is. That class lies a layer above.
    shared: object = None
    #: The `Inspection` to which its tables add their rows. That class lies above too.
    inspection: object = None
    #: For a file whose last line is half written, by its absolute path: where that line starts.
    file_stops: Mapping[str, int] = attrs.field(factory=dict, hash=False)
    #: For a folder: the files to read, if not all that it has now.
    folder_files: Sequence[Path] | None = attrs.field(default=None, hash=False)
    #: What `Parts.findings` gave for the folder's earlier files, if those are not read again.
    earlier_findings: Mapping[str, Any] | None = attrs.field(default=None, hash=False)
    #: Columns of one value each, from folders such as day=3.
    keys: Mapping[str, str | None] = attrs.field(factory=dict, hash=False)

    @property
    def operations_column(self) -> str | int | None:
        """The column that `deletes` or `delta_column` names."""
        return self.delta_column if self.deletes is None else self.deletes.partition("=")[0].strip()

    @property
    def deleting_values(self) -> frozenset[str] | None:
        if self.deletes is None:
            return None
        values = {x.strip().lower() for x in self.deletes.partition("=")[2].split(",")}
        # One table's flags are 1 and 0 in a CSV, and true and false in Parquet.
        flags = [pair for pair in ({"1", "true"}, {"0", "false"}) if values & pair]
        return frozenset(values.union(*flags))

    @property
    def missing_labels(self) -> tuple[str, ...]:
        """The labels that `na_values` names. Alone, the word none is no label."""
        labels = tuple(map(str, self.na_values or ()))
        return () if labels == ("none",) else labels

    @property
    def confirms_labels(self) -> bool:
        """Whether `na_values` says that every other label is a vertex."""
        return "none" in (self.na_values or ())

    @property
    def is_set(self) -> bool:
        """Whether the edges are a set, so that a repeated insertion or deletion does nothing."""
        return self.repeats == "ignore"

    @property
    def is_replayed(self) -> bool:
        return self.lateness is not None

    @property
    def follows_time(self) -> bool:
        return self.is_replayed or self.at is not None

    @property
    def refuses_lifetimes(self) -> bool:
        return isinstance(self.lifetime, str) and self.lifetime.lower() == "none"

    @property
    def refuses_ids(self) -> bool:
        return isinstance(self.id_column, str) and self.id_column.lower() == "none"

    @property
    def named_id_column(self) -> str | int | None:
        """The column that `id_column` names, if it names one."""
        return None if self.refuses_ids else self.id_column

    def checked(self) -> "ReadOptions":
        if self.window is not None and not self.follows_time:
            raise InputError("--window needs --at, the moment at which the window ends")
        if self.deletes is not None and not re.fullmatch(r"[^=]+=.*", str(self.deletes), re.DOTALL):
            raise InputError(
                "--deletes takes a column and its values, as in action=unfollow,block, not "
                f"{excerpt(self.deletes)}"
            )
        if self.deletes is not None and self.delta_column is not None:
            raise InputError("give either --deletes or --delta-column, not both")
        incomplete = checked_option("incomplete", self.incomplete or None)
        repeats = checked_option("repeats", self.repeats or None)
        timed = self.timed or self.at is not None
        others = {name: checked_option(name, getattr(self, name)) for name in TABLE_OPTIONS}
        return attrs.evolve(self, repeats=repeats, incomplete=incomplete, timed=timed, **others)
