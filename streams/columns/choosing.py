"""Give each of a table's columns its role: by the options, then the names, then the contents.

Files, frames, arrays and records all come here, once for the whole source.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.notes import note

from ..options import ReadOptions
from . import column_warnings, dynamics
from .contents import ends_by_contents
from .names import TIME_NAME, find_column, named_ends, plain
from .sampled import NUMBER, Column
from .times import looks_like_date, looks_like_time

_WIDEST = 40


class Columns(NamedTuple):
    ends: tuple[int, int]
    delta: int | None
    time: int | None
    #: Where each lifetime ends, if they are followed. They start at `time`.
    end: int | None = None
    #: If the deltas are operations: what their letters and digits mean, and the edges' ids.
    words: Mapping[str, int] | None = None
    ids: int | None = None

    @property
    def used(self) -> list[int]:
        return [x for x in (*self.ends, self.delta, self.time, self.end, self.ids) if x is not None]


def parse_ends(ends: Any, names: Sequence[str] = (), option: str = "--ends") -> list[str | int]:
    if isinstance(ends, str):  # A name may hold a comma itself.
        cuts = [[ends[:at], ends[at + 1 :]] for at, letter in enumerate(ends) if letter == ","]
        known = [cut for cut in cuts if all(part.strip() in names for part in cut)]
        ends = (known or cuts or [[ends]])[0]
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
    return [("--delta-column", options.delta_column), ("--time-column", options.time_column)]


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
    """`sample` is the first rows as text, and `names` is empty without a header."""
    if options.like is not None:
        return Columns(*options.like[0])
    width = max(len(names), min(map(len, sample), default=0))
    everything = [
        Column(i, "".join(names[i : i + 1]), [r[i] for r in sample if i < len(r) and r[i]])
        for i in range(min(width, _WIDEST))
    ]

    def shown(*columns: int) -> str:
        return " and ".join(
            excerpt(x) if (x := "".join(names[i : i + 1])) else str(i + 1) for i in columns
        )

    delta, time = given_columns(table, names, options)
    ends = _known_ends(table, names, everything, options)
    others = [column for column in everything if column.index not in (*(ends or ()), time)]
    delta, words = _operations(others, delta) if width > 2 else (delta, None)
    has_ids = words is not None and width > 3
    ids = next((c.index for c in others if has_ids and dynamics.names_id(c.name)), None)
    lifetime = _lifetime(table, names, everything, ends, (delta, time), options)
    if ends is None:
        aside = [*(lifetime or ()), *([] if ids is None else [ids])]
        ends = ends_by_contents(table, everything, (delta, time), aside, options)
        if len(known := {"source", "target"} & set(map(plain, names))) == 1:
            warn(
                f"{table} has a column {known.pop()} without its partner, so reads "
                f"{excerpt([names[x] for x in ends if x < len(names)])}; --ends names others"
            )
        lifetime = lifetime or _lifetime(table, names, everything, ends, (delta, time), options)
    refuse_as_ends(table, ends, (delta, time), options)
    if lifetime and set(lifetime) & set(ends):
        raise InputError(f"{table}: --lifetime names a column of vertices; --ends names others")
    others = [c for c in everything if c.index not in (*ends, delta, time, ids, *(lifetime or ()))]
    end = None
    if lifetime and options.follows_time:
        time, end = lifetime
    elif lifetime:
        warn_of_lifetimes(table, f"columns {shown(*lifetime)} are lifetimes")
    elif options.timed and time is None:
        time = _guess_time(others)
    if width > 2:
        note(f"the ends are columns {shown(*ends)}")
    if time is not None and (options.timed or end is not None):
        roles = (
            f"times are column {shown(time)}"
            if end is None
            else f"lifetimes are columns {shown(time, end)}"
        )
        note(f"the {roles}")
    if delta is not None:
        note(f"the {'deltas' if words is None else 'operations'} are column {shown(delta)}")
    else:
        column_warnings.warn_of_deltas(table, others)
    if options.lifetime is None:
        column_warnings.warn_of_intervals(table, others, options.follows_time and time is None)
    if options.ends is None and max(ends) < len(everything):
        column_warnings.warn_of_id_spaces(table, *(everything[x] for x in ends))
    return Columns(ends, delta, time, end, words, None if ids in ends else ids)


def warn_of_lifetimes(table: str, finding: str) -> None:
    warn(
        f"{table}: {finding}, and every edge that ever lived is read. --at TIME gives the graph at "
        "one moment, and --lifetime none confirms this reading"
    )


def _two_columns(table: str, given: Any, names: list[str], option: str) -> tuple[int, int]:
    u, v = (find_column(x, names, f"{table}: {option}") for x in parse_ends(given, names, option))
    if u == v and option == "--ends":
        raise InputError(f"{table}: --ends names one column twice")
    return u, v


def _known_ends(
    table: str, names: list[str], everything: list[Column], options: ReadOptions
) -> tuple[int, int] | None:
    if options.ends is not None:
        return _two_columns(table, options.ends, names, "--ends")
    named = named_ends(names)
    if named is None:
        column_warnings.refuse_envelope(table, names)
    return None if any(c.is_dates for c in everything if c.index in (named or ())) else named


def _operations(
    others: list[Column], given: int | None
) -> tuple[int | None, dict[str, int] | None]:
    for column in sorted(others, key=lambda c: not dynamics.names_operation(c.name)):
        if given in (None, column.index):
            words = dynamics.operation_words(column.name, column.labels, given is not None)
            if words is not None:
                return column.index, words
    return given, None


def _lifetime(
    table: str,
    names: list[str],
    everything: list[Column],
    ends: tuple[int, int] | None,
    taken: tuple[int | None, int | None],
    options: ReadOptions,
) -> tuple[int, int] | None:
    """Until the `ends` are known, a start and an end that hold no dates could be those."""
    if options.lifetime is not None:
        if options.refuses_lifetimes:
            return None
        return _two_columns(table, options.lifetime, names, "--lifetime")
    for pair in dynamics.lifetime_by_name(names[:_WIDEST]) if len(names) > 3 else ():
        if set(pair) & set(ends or ()) or taken[0] is not None or taken[1] not in (None, pair[0]):
            continue
        cells = {
            x for i in pair for x in everything[i].labels if x.lower() not in dynamics.NO_VALUE
        }
        may_be_ends = tuple(plain(names[i]) for i in pair) in dynamics.DOUBTFUL_LIFETIMES
        if ends is None and may_be_ends and not (cells and all(map(looks_like_date, cells))):
            continue
        if all(NUMBER.fullmatch(x) or looks_like_date(x) for x in cells):
            return pair
    return None


def _guess_time(others: list[Column]) -> int | None:
    named = [column for column in others if TIME_NAME.search(column.name)]
    named = [c for c in named if c.name.lower() not in ("year", "day")] or named
    found = named or [c for c in others if c.cells and all(map(looks_like_time, c.cells[:100]))]
    return found[0].index if len(found) == 1 else None
