"""Give each of a table's columns its role: by the options, then the names, then the contents.

Files, frames, arrays and records all come here, once for the whole source.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.output.notes import note
from bisketch.core.pickles import Restorable
from bisketch.streams.columns import column_warnings, dynamics
from bisketch.streams.columns.contents import ends_by_contents
from bisketch.streams.columns.ids import find_likely_ids
from bisketch.streams.columns.names import (
    TIME_NAME,
    are_twins,
    ends_on_one_stem,
    find_column,
    name_at,
    named_ends,
    plain,
)
from bisketch.streams.columns.sampled import FEW_VALUES, NUMBER, Column
from bisketch.streams.columns.times import TimeReader, looks_like_date, looks_like_time
from bisketch.streams.options import ReadOptions

#: Columns beyond so many are not looked at.
WIDEST = 200


class Columns(NamedTuple):
    """The position of the column that has each role."""

    ends: tuple[int, int]
    delta: int | None
    time: int | None
    #: Where each lifetime ends, if they are followed. They start at `time`.
    end: int | None = None
    #: If the deltas are operations: what their letters and digits mean.
    words: Mapping[str, int] | None = None
    #: Each row's id.
    ids: int | None = None
    #: With the option `deletes`: the only values of the column `delta` that do not insert.
    deletes: frozenset[str] | None = None
    #: The unused columns whose first rows have few values, or are partly empty.
    watched: tuple[int, ...] = ()
    #: An unused column to suggest for the ids, should some row update another.
    likely_ids: int | None = None
    #: The columns that the option `ignore_columns` names.
    ignored: frozenset[int] = frozenset()
    #: The other columns that have no role.
    unused: tuple[int, ...] = ()
    #: Whether an option or the header says that these are the ends. Otherwise they are a guess.
    are_ends_named: bool = False

    @property
    def has_events(self) -> bool:
        """Whether a row may be more than a signed update."""
        return any(role is not None for role in (self.end, self.words, self.ids))

    @property
    def used(self) -> list[int]:
        return [x for x in (*self.ends, self.delta, self.time, self.end, self.ids) if x is not None]

    def to_json(self) -> dict[str, Any]:
        deletes = None if self.deletes is None else sorted(self.deletes)
        return self._asdict() | {"deletes": deletes, "ignored": sorted(self.ignored)}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Columns":
        columns = cls(**saved)
        return columns._replace(
            ends=(columns.ends[0], columns.ends[1]),
            deletes=None if columns.deletes is None else frozenset(columns.deletes),
            watched=tuple(columns.watched),
            ignored=frozenset(columns.ignored),
            unused=tuple(columns.unused),
        )


@attrs.define(eq=False, slots=False)
class SharedChoices(Restorable):
    """What the parts of one source decide together. The first part that meets a choice makes it."""

    #: The columns of every part, if they were chosen before any part was opened.
    columns: Columns | None = None
    #: Otherwise, the columns that were chosen for each header.
    by_names: dict[tuple[str, ...], Columns] = attrs.Factory(dict)
    clock: TimeReader | None = None
    #: What the operation r means, once some part has shown that.
    meaning_of_r: int | None = None
    is_replayable: bool = True
    #: The `Layout` of each line that opened a CSV as its header. That class lies a layer above.
    layouts: dict[str, Any] = attrs.Factory(dict)
    #: The findings of the clock of earlier parts, which are not read again.
    earlier_clock: Mapping[str, Any] | None = None

    def to_json(self) -> dict[str, Any]:
        """What later parts need in order to be read as if they followed these."""
        return {
            "columns": [[names, columns.to_json()] for names, columns in self.by_names.items()],
            "clock": self.clock.findings() if self.clock else self.earlier_clock,
            "meaning_of_r": self.meaning_of_r,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "SharedChoices":
        by_names = {tuple(names): Columns.from_json(columns) for names, columns in saved["columns"]}
        return cls(
            by_names=by_names, earlier_clock=saved["clock"], meaning_of_r=saved["meaning_of_r"]
        )


def shared_choices(options: ReadOptions) -> SharedChoices | None:
    """What a part has in common with the other parts of its source, if it is one of several."""
    return options.shared if isinstance(options.shared, SharedChoices) else None


def clock_for(table: str, column: str, options: ReadOptions, is_replayable: bool) -> TimeReader:
    """A reader of times. The parts of one source share theirs."""
    shared = shared_choices(options)
    if shared is None:
        return TimeReader(table, column, options.in_days, is_replayable)
    if shared.clock is None:
        shared.clock = TimeReader(table, column, options.in_days, shared.is_replayable)
        if shared.earlier_clock is not None:
            shared.clock.adopt(shared.earlier_clock)
    return shared.clock


def parse_ends(ends: Any, names: Sequence[str] = (), option: str = "--ends") -> list[str | int]:
    """The two columns that an option gives, as a pair or as text with a comma."""
    if isinstance(ends, str):
        # A name may hold a comma itself, so a cut that gives two known names comes first.
        cuts = [[ends[:at], ends[at + 1 :]] for at, letter in enumerate(ends) if letter == ","]
        known = [cut for cut in cuts if all(part.strip() in names for part in cut)]
        ends = next(iter(known or cuts), [ends])
    if not isinstance(ends, Sequence | np.ndarray) or len(ends) != 2:
        raise InputError(f"{option} takes two columns, such as 2,3 or from,to, not {excerpt(ends)}")
    return list(ends)


def given_columns(
    table: str, names: list[str], options: ReadOptions
) -> tuple[int | None, int | None]:
    """The delta and time columns that the options name."""
    delta, time = (
        None if given is None else find_column(given, names, f"{table}: {option}")
        for option, given in _roles(options)
    )
    return delta, time


def _roles(options: ReadOptions) -> list[tuple[str, Any]]:
    delta = "--delta-column" if options.deletes is None else "--deletes"
    return [(delta, options.operations_column), ("--time-column", options.time_column)]


def refuse_as_ends(
    table: str, ends: Collection[int], taken: Sequence[int | None], options: ReadOptions
) -> None:
    for (option, given), column in zip(_roles(options), taken, strict=True):
        if column in ends:
            raise InputError(
                f"{table}: {option} {given} is a column of vertices; positions count from 1, "
                "and --ends names the vertices"
            )


def choose_columns(
    table: str, names: list[str], sample: list[list[str]], options: ReadOptions
) -> Columns:
    """Choose the role of each column of a table, as its source's earlier parts did if it has any.

    `sample` is the first rows as text, and `names` is empty without a header.
    """
    shared = shared_choices(options) or SharedChoices()
    if shared.columns is not None:
        return shared.columns
    width = _width_of(names, sample)
    header = tuple(names) or ("",) * width
    if header in shared.by_names:
        return shared.by_names[header]
    if not names:  # A file that was cut into parts has its header in the first alone.
        for earlier_header, columns in shared.by_names.items():
            if len(earlier_header) == width:
                return columns
    columns = _Chooser(table, names, sample, options, shared).columns()
    if sample:
        shared.by_names[header] = columns
    return columns


def _width_of(names: list[str], sample: list[list[str]]) -> int:
    return max(len(names), min(map(len, sample), default=0))


def _find_ignored(table: str, names: list[str], options: ReadOptions) -> set[int]:
    """The columns that the option `ignore_columns` names. One part of a source may lack some."""
    ignored = set()
    for column in options.ignore_columns or ():
        try:
            ignored.add(find_column(column, names, f"{table}: --ignore-columns"))
        except InputError:
            if options.shared is None:
                raise
    return ignored


def warn_of_lifetimes(table: str, finding: str) -> None:
    warn(
        f"{table}: {finding}, and every edge that ever lived is read. --at TIME gives the graph at "
        "one moment, and --lifetime none confirms this reading"
    )


class _Chooser:
    """Finds the roles one after another. Each takes its column from those that are left."""

    def __init__(
        self,
        table: str,
        names: list[str],
        sample: list[list[str]],
        options: ReadOptions,
        shared: SharedChoices,
    ) -> None:
        self._table = table
        self._names = names
        self._options = options
        self._shared = shared
        self._sample = sample
        self._all = []
        for index in range(min(_width_of(names, sample), WIDEST)):
            cells = [row[index] for row in sample if index < len(row) and row[index]]
            self._all.append(Column(index, name_at(self._names, index), cells))
        self._ignored = _find_ignored(table, names, options)
        #: The header as the guesses see it: an ignored column has an empty name.
        self._visible_names = ["" if at in self._ignored else name for at, name in enumerate(names)]

    def columns(self) -> Columns:
        """Choose every role, and warn of the columns that are left but may matter."""
        table = self._table
        options = self._options
        delta, time = given_columns(table, self._names, options)
        ends = self._named_ends()
        are_ends_named = ends is not None
        free = self._without(*(ends or ()), time)
        ids = self._find_ids(free)
        delta, words = self._find_operations(free, delta, has_ids=ids is not None)
        if words is None and options.named_id_column is None:
            ids = None  # A column's name alone makes it the ids only beside operations.
        lifetime = self._find_lifetime(ends, delta, time)
        if ends is None:
            ends = self._unnamed_ends(delta, time, [*(lifetime or ()), ids, *self._ignored])
            lifetime = lifetime or self._find_lifetime(ends, delta, time)
        refuse_as_ends(table, ends, (delta, time), options)
        if lifetime and set(lifetime) & set(ends):
            raise InputError(f"{table}: --lifetime names a column of vertices; --ends names others")

        unused = self._without(*ends, delta, time, ids, *(lifetime or ()))
        end = None
        if lifetime and options.follows_time:
            time, end = lifetime
        elif lifetime:
            warn_of_lifetimes(table, f"columns {self._describe(*lifetime)} are lifetimes")
        elif options.timed and time is None:
            time = _guess_time(unused)
        columns = Columns(ends, delta, time, end, words, None if ids in ends else ids)
        self._check_given_ids(ids, columns)
        self._refuse_ignored(*columns.used, *(lifetime or ()))
        self._note_roles(columns)
        unused = [column for column in unused if column.index != time]
        self._warn_of_roles(unused, columns)
        return columns._replace(
            unused=tuple(column.index for column in unused),
            are_ends_named=are_ends_named or self._are_named_alike(ends),
            deletes=options.deleting_values,
            ignored=frozenset(self._ignored),
            watched=tuple(column.index for column in unused if self._may_be_operations(column)),
            likely_ids=self._find_likely_ids(unused, columns),
        )

    def _without(self, *taken: int | None) -> list[Column]:
        return [column for column in self._all if column.index not in (*taken, *self._ignored)]

    def _describe(self, *columns: int) -> str:
        """Columns for a message: by name, or else by position."""
        return " and ".join(str(Column(i, name_at(self._names, i), [])) for i in columns)

    def _find_pair(self, given: Any, option: str) -> tuple[int, int]:
        """The positions of the two columns that an option names."""
        parts = parse_ends(given, self._names, option)
        u, v = (find_column(x, self._names, f"{self._table}: {option}") for x in parts)
        if u == v and option == "--ends":
            raise InputError(f"{self._table}: --ends names one column twice")
        return u, v

    def _find_ids(self, free: list[Column]) -> int | None:
        """The column that the option `id_column` names, or else one that is named like an id."""
        given = self._options.named_id_column
        if given is not None:
            return find_column(given, self._names, f"{self._table}: --id-column")
        has_room = len(self._all) > 3  # Beside two ends and the operation.
        if self._options.refuses_ids or not has_room:
            return None
        return next((column.index for column in free if dynamics.names_id(column.name)), None)

    def _check_given_ids(self, ids: int | None, columns: Columns) -> None:
        if self._options.named_id_column is None:
            return
        option = f"{self._table}: --id-column {self._options.id_column}"
        widest_row = max([len(self._names), *map(len, self._sample)])
        if ids is not None and 0 < widest_row <= ids:
            raise InputError(f"{option} is beyond the table's {widest_row} columns")
        if ids in (*columns.ends, columns.delta, columns.time):
            raise InputError(f"{option} names a column that has another role; name another")
        if columns.end is not None:
            raise InputError(f"{option} has no meaning beside lifetimes; leave it out")

    def _refuse_ignored(self, *used: int) -> None:
        needed = self._ignored.intersection(used)
        if needed:
            column = min(needed)
            raise InputError(
                f"{self._table}: --ignore-columns names column {self._describe(column)}, which "
                "this reading needs; leave it out, or name the columns to read with --ends"
            )

    def _find_likely_ids(self, unused: list[Column], columns: Columns) -> int | None:
        is_settled = columns.ids is not None or self._options.refuses_ids
        if is_settled or columns.words is None or columns.delta is None:
            return None
        return find_likely_ids(self._table, unused, self._sample, columns.ends, columns.delta)

    def _named_ends(self) -> tuple[int, int] | None:
        if self._options.ends is not None:
            return self._find_pair(self._options.ends, "--ends")
        named = named_ends(self._visible_names)
        if named is None:
            column_warnings.refuse_envelope(self._table, self._visible_names)
            return None
        has_dates = any(column.is_dates for column in self._all if column.index in named)
        return None if has_dates else named

    def _unnamed_ends(
        self, delta: int | None, time: int | None, aside: list[int | None]
    ) -> tuple[int, int]:
        ends = ends_by_contents(self._table, self._all, (delta, time), aside, self._options)
        known = {"source", "target"} & set(map(plain, self._visible_names))
        if len(known) == 1:
            read = [self._names[x] for x in ends if x < len(self._names)]
            warn(
                f"{self._table} has a column {known.pop()} without its partner, so reads "
                f"{excerpt(read)}; --ends names others"
            )
        return ends

    def _find_operations(
        self, free: list[Column], given: int | None, has_ids: bool
    ) -> tuple[int | None, dict[str, int] | None]:
        """The column of deltas, and what its words mean if it has any."""
        if self._options.deletes is not None:
            return given, {}
        for column in sorted(free, key=lambda c: not dynamics.names_operation(c.name)):
            if given in (None, column.index) and len(self._all) > 2:
                is_given = given is not None
                words = dynamics.operation_words(column.name, column.labels, is_given, has_ids)
                if words is not None:
                    return column.index, self._as_in_other_parts(words)
        return given, None

    def _as_in_other_parts(self, words: dict[str, int]) -> dict[str, int]:
        shared = self._shared
        if "r" in words and "a" in words:  # Without an a, nothing has shown what r means.
            shared.meaning_of_r = shared.meaning_of_r or words["r"]
        return words | {"a": 1, "r": shared.meaning_of_r} if shared.meaning_of_r else words

    def _find_lifetime(
        self, ends: tuple[int, int] | None, delta: int | None, time: int | None
    ) -> tuple[int, int] | None:
        """The columns of the start and the end of each edge's life, if there are such.

        Until the `ends` are known, a start and an end that hold no dates could be those.
        """
        options = self._options
        names = self._visible_names
        if options.lifetime is not None:
            return (
                None
                if options.refuses_lifetimes
                else self._find_pair(options.lifetime, "--lifetime")
            )
        for pair in dynamics.lifetime_by_name(names[:WIDEST]) if len(names) > 3 else ():
            if set(pair) & set(ends or ()) or delta is not None or time not in (None, pair[0]):
                continue
            labels = self._all[pair[0]].labels | self._all[pair[1]].labels
            cells = {x for x in labels if x.lower() not in dynamics.NO_VALUE}
            may_be_ends = tuple(plain(names[i]) for i in pair) in dynamics.DOUBTFUL_LIFETIMES
            if ends is None and may_be_ends and not (cells and all(map(looks_like_date, cells))):
                continue
            if all(NUMBER.fullmatch(x) or looks_like_date(x) for x in cells):
                return pair
        return None

    def _note_roles(self, columns: Columns) -> None:
        if len(self._all) > 2:
            note(f"the ends are columns {self._describe(*columns.ends)}")
        if columns.time is not None and columns.end is not None:
            note(f"the lifetimes are columns {self._describe(columns.time, columns.end)}")
        elif columns.time is not None and self._options.timed:
            note(f"the times are column {self._describe(columns.time)}")
        if columns.delta is not None:
            role = "deltas" if columns.words is None else "operations"
            note(f"the {role} are column {self._describe(columns.delta)}")
        if columns.ids is not None:
            note(f"the ids are column {self._describe(columns.ids)}")

    def _are_named_alike(self, ends: tuple[int, int]) -> bool:
        u, v = (name_at(self._names, end) for end in ends)
        return are_twins(u, v) or ends in ends_on_one_stem(self._visible_names)

    def _may_be_operations(self, column: Column) -> bool:
        is_partly_empty = len(column.cells) < len(self._sample) or not column.cells
        return is_partly_empty or (len(column.labels) <= FEW_VALUES and not column.is_dates)

    def _warn_of_roles(self, unused: list[Column], columns: Columns) -> None:
        """Warn of the columns whose names belie their role, or suggest one that they lack."""
        table = self._table
        options = self._options
        column_warnings.warn_of_roles(
            table, name_at(self._names, columns.delta), name_at(self._names, columns.end), options
        )
        if options.lifetime is None:
            are_needed = options.follows_time and columns.time is None
            column_warnings.warn_of_intervals(table, unused, are_needed)
            if columns.end is None:
                column_warnings.warn_of_ends_of_life(table, unused)
        if options.ends is None and max(columns.ends) < len(self._all):
            column_warnings.warn_of_id_spaces(table, *(self._all[x] for x in columns.ends))


def _guess_time(others: list[Column]) -> int | None:
    """The one column that has the name of a time or, failing that, holds only times."""
    named = [column for column in others if TIME_NAME.search(column.name)]
    named = [c for c in named if c.name.lower() not in ("year", "day")] or named
    found = named or [c for c in others if c.cells and all(map(looks_like_time, c.cells[:100]))]
    return found[0].index if len(found) == 1 else None
