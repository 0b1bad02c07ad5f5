"""Find a table's ends, deltas and times: by the options, then the names, then the contents.

Files, frames, arrays and records all come here. The first two columns are the ends unless
there is good evidence against them, and lesser evidence gives a warning.
"""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.notes import note

from ..options import ReadOptions
from .names import TIME_NAME, are_twins, find_column, named_ends, names_attribute, plain
from .times import looks_like_date, looks_like_time

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")

_WIDEST = 40
_RATINGS = frozenset(map(str, range(11)))
_SIGNS = frozenset(["+", "-", "1", "+1", "-1", "insert", "add", "delete", "remove"])


class Columns(NamedTuple):
    ends: tuple[int, int]
    delta: int | None
    time: int | None


@attrs.frozen
class _Column:
    index: int
    name: str
    cells: list[str]

    def __str__(self) -> str:
        return excerpt(self.name) if self.name else str(self.index + 1)

    @cached_property
    def labels(self) -> frozenset[str]:
        return frozenset(self.cells)

    @cached_property
    def numbers(self) -> list[float] | None:
        if not all(map(NUMBER.fullmatch, self.labels)):
            return None
        return [float(cell.replace(",", ".")) for cell in self.cells]

    @property
    def is_text(self) -> bool:
        return self.numbers is None

    @cached_property
    def is_dates(self) -> bool:
        return self.is_text and all(map(looks_like_date, self.labels))

    @property
    def rises(self) -> bool:
        return self.numbers is not None and self.numbers == sorted(self.numbers)

    @property
    def counts_rows(self) -> bool:
        return all(cell == str(row) for row, cell in enumerate(self.cells, self.cells[:1] != ["0"]))

    @property
    def is_attribute(self) -> bool:
        has_fractions = any(number % 1 for number in self.numbers or ())
        is_signs = self.labels <= _SIGNS and not self.labels <= {"1", "-1"}
        return self.is_dates or has_fractions or is_signs or names_attribute(self.name)


_Pair = tuple[_Column, _Column]


def _shared(pair: _Pair) -> int:
    return len(pair[0].labels & pair[1].labels)


def _likeness(pair: _Pair) -> float:
    return _shared(pair) / max(len(pair[0].labels | pair[1].labels), 1)


def parse_ends(ends: Any, names: Sequence[str] = ()) -> list[str | int]:
    if isinstance(ends, str):  # A name may hold a comma itself.
        cuts = [[ends[:at], ends[at + 1 :]] for at, letter in enumerate(ends) if letter == ","]
        known = [cut for cut in cuts if all(part.strip() in names for part in cut)]
        ends = (known or cuts or [[ends]])[0]
    if not isinstance(ends, Sequence | np.ndarray) or len(ends) != 2:
        raise InputError(f"--ends takes two columns, such as 2,3 or from,to, not {excerpt(ends)}")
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
    taken = delta, time = given_columns(table, names, options)
    width = max(len(names), min(map(len, sample), default=0))
    everything = [
        _Column(
            i, names[i] if i < len(names) else "", [r[i] for r in sample if i < len(r) and r[i]]
        )
        for i in range(min(width, _WIDEST))
    ]
    if options.ends is not None:
        u, v = (find_column(x, names, f"{table}: --ends") for x in parse_ends(options.ends, names))
        if u == v:
            raise InputError(f"{table}: --ends names one column twice")
    elif (named := named_ends(names)) and not any(
        c.is_dates for c in everything if c.index in named
    ):
        u, v = named
    else:
        u, v = _by_contents(table, everything, taken, options)
        if len(known := {"source", "target"} & set(map(plain, names))) == 1:
            used = excerpt([names[column] for column in (u, v) if column < len(names)])
            warn(
                f"{table} has a column {known.pop()} without its partner, so reads {used}; --ends "
                "names others"
            )
    refuse_as_ends(table, (u, v), taken, options)
    if width > 2:
        shown = (excerpt(names[i]) if i < len(names) and names[i] else str(i + 1) for i in (u, v))
        note(f"the ends are columns {' and '.join(shown)}")
    if options.timed and time is None:
        time = _guess_time([c for c in everything if c.index not in (u, v, delta)])
    return Columns((u, v), delta, time)


def _guess_time(others: list[_Column]) -> int | None:
    named = [column for column in others if TIME_NAME.search(column.name)]
    named = [c for c in named if c.name.lower() not in ("year", "day")] or named
    found = named or [c for c in others if c.cells and all(map(looks_like_time, c.cells[:100]))]
    return found[0].index if len(found) == 1 else None


def _by_contents(
    table: str,
    everything: list[_Column],
    taken: tuple[int | None, int | None],
    options: ReadOptions,
) -> tuple[int, int]:
    free = [column for column in everything if column.index not in taken]
    if (
        len(everything) < 3
        or len(free) < 2
        or not _suit_their_roles(everything, free, taken, options)
    ):
        return 0, 1
    likely = [column for column in free if column.cells and not _is_no_vertex(column, free)]
    likely = likely if len(likely) > 1 else free
    first = likely[0], likely[1]
    best = max(combinations(likely, 2), key=lambda pair: (_are_twins(pair), _shared(pair)))
    dropped = [column for column in first if column not in best]
    if dropped and _is_plainly(best, first, dropped):
        return best[0].index, best[1].index
    if dropped and _is_perhaps(best, first):
        kind = "times or row numbers" if dropped[0].rises else "an attribute"
        warn(
            f"{table}: column {dropped[0]} looks like {kind}, and columns {best[0]} and {best[1]} "
            f"share their labels. If those are the vertices, pass --ends {_positions(best)}; "
            f"--ends {_positions(first)} confirms the present reading"
        )
    elif (
        not _shared(first)
        and first != (free[0], free[1])
        and len(likely) > 2
        and not _are_named_alike(first)
    ):
        warn(
            f"{table}: columns {first[0]} and {first[1]} are taken for the vertices; --ends "
            "confirms or changes that"
        )
    return first[0].index, first[1].index


def _suit_their_roles(
    everything: list[_Column],
    free: list[_Column],
    taken: tuple[int | None, int | None],
    options: ReadOptions,
) -> bool:
    """Whether a delta or time among the first two columns is one, and not a slip of the count."""
    others_match = _likeness((free[0], free[1])) > _likeness((everything[0], everything[1]))
    for (_, given), index in zip(_roles(options), taken, strict=True):
        if index is not None and index < 2 and str(given).strip().isdecimal():
            column = everything[index]
            if any(other.name == str(given) for other in free):
                return False
            if index == taken[0]:
                suits = column.labels <= _SIGNS
            else:
                suits = (index == 0 and column.rises) or all(map(looks_like_time, column.labels))
            if not (suits or names_attribute(column.name) or (index == 0 and others_match)):
                return False
    return True


def _is_no_vertex(column: _Column, free: list[_Column]) -> bool:
    if column.index == 0 and not column.name and any(other.name for other in free):
        return True  # pandas and R write row numbers first, under an empty name.
    # Ids such as 250.01 stand in both of the first columns.
    are_codes = _shared((free[0], free[1])) and free[0].is_attribute and free[1].is_attribute
    is_code = are_codes and column.index < 2 and not column.is_dates and not column.name
    return column.is_attribute and not is_code


def _positions(pair: _Pair) -> str:
    return f"{pair[0].index + 1},{pair[1].index + 1}"


def _are_named_alike(pair: _Pair) -> bool:
    return are_twins(pair[0].name, pair[1].name)


def _are_twins(pair: _Pair) -> bool:
    return pair[0].is_text and _are_named_alike(pair) and _shared(pair) > 0


def _is_plainly(best: _Pair, first: _Pair, dropped: list[_Column]) -> bool:
    """Whether `best` is the ends beyond doubt. Numbers can match by chance, and text hardly."""
    if (_shared(first) and first[0].is_text) or _are_named_alike(first) or not _shared(best):
        return False
    variety = len(best[0].labels | best[1].labels)
    if not (best[0].is_text and best[1].is_text):
        is_stamp = [all(map(looks_like_time, column.labels)) for column in (*dropped, *best)]
        is_relation = (
            dropped[0].index == 1 and dropped[0].is_text and 2 * len(dropped[0].labels) < variety
        )
        return len(dropped) == 1 and (
            (is_stamp == [True, False, False] and dropped[0].index == 0 and _likeness(best) >= 0.2)
            or (is_relation and _likeness(best) >= 0.2)
        )
    if len(dropped) == 2:  # Two columns of kinds, after the ends, share their labels too.
        return any(c.counts_rows for c in dropped) and _are_twins(best) and variety > 4
    column = dropped[0]
    if column.index == 0 and column.is_text:
        return len(column.labels) == 1 and len(column.cells) > 2
    return not column.is_text or 2 * len(column.labels) <= variety


def _is_perhaps(best: _Pair, first: _Pair) -> bool:
    if _are_named_alike(first):
        return False
    overlap = _shared(first) / max(min(len(first[0].labels), len(first[1].labels)), 1)
    if best[0].is_text and best[1].is_text:
        variety = min(len(column.labels) for column in first)
        return not _shared(first) and _shared(best) > 0 and 4 * _shared(best) >= min(variety, 20)
    is_rating = best[1].labels <= _RATINGS and len(first[1].labels) >= len(best[1].labels)
    if is_rating and best[0] is first[0]:
        return False
    is_numbering = first[0].counts_rows and len(first[0].cells) > 5 and first[0] not in best
    if is_numbering and (
        _are_named_alike(best) or _likeness(best) > max(2 * _likeness(first), 0.5)
    ):
        return True
    return (
        overlap < 0.2
        and _shared(best) >= min(5, len(best[0].cells) / 3 + 1)
        and _likeness(best) >= 0.25
    )


def warn_of_signs(table: str, column: int) -> None:
    warn(
        f"{table}: column {column + 1} holds only +1 and -1, and every row is read as "
        f"an insertion. If -1 deletes an edge, pass --delta-column {column + 1}"
    )
