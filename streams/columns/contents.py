"""Find a table's ends by what its columns hold.

The first two are the ends unless there is good evidence against them. Lesser evidence is left to
`doubts/rule.py`, which sees the whole table.
"""

from itertools import combinations

from bisketch.core.errors import warn
from bisketch.streams.columns.names import are_twins, ends_on_one_stem, names_attribute
from bisketch.streams.columns.sampled import SIGNS, Column, measure_likeness
from bisketch.streams.columns.times import looks_like_time
from bisketch.streams.options import ReadOptions

_Pair = tuple[Column, Column]


def _shared(pair: _Pair) -> int:
    return len(pair[0].labels & pair[1].labels)


def ends_by_contents(
    table: str,
    everything: list[Column],
    taken: tuple[int | None, int | None],
    aside: list[int | None],
    options: ReadOptions,
) -> tuple[int, int]:
    """`taken` is the delta and time columns, and those `aside` have some other role."""
    free = [column for column in everything if column.index not in (*taken, *aside)]
    if (
        len(everything) < 3
        or len(free) < 2
        or not _suit_their_roles(everything, free, taken, options)
    ):
        return 0, 1
    likely = [column for column in free if column.cells and not _is_no_vertex(column, free)]
    likely = likely if len(likely) > 1 else free
    first = likely[0], likely[1]
    if stemmed := _by_stem(table, likely, first):
        return stemmed[0].index, stemmed[1].index
    best = max(combinations(likely, 2), key=lambda pair: (_are_twins(pair), _shared(pair)))
    dropped = [column for column in first if column not in best]
    if dropped and _is_plainly(best, first, dropped):
        return best[0].index, best[1].index
    return first[0].index, first[1].index


def _by_stem(table: str, likely: list[Column], first: _Pair) -> _Pair | None:
    """Two names on one stem are the ends, unless the first two columns have evidence too."""
    pairs = [(likely[a], likely[b]) for a, b in ends_on_one_stem([x.name for x in likely])]
    if not pairs or first in pairs:
        return first if pairs else None
    if not _are_named_alike(first) and measure_likeness(first) < 0.2:
        return pairs[0]
    warn(
        f"{table}: columns {first[0]} and {first[1]} are taken for the vertices. If those are "
        f"{pairs[0][0]} and {pairs[0][1]}, pass --ends {_positions(pairs[0])}; --ends "
        f"{_positions(first)} confirms the present reading"
    )
    return first


def _suit_their_roles(
    everything: list[Column],
    free: list[Column],
    taken: tuple[int | None, int | None],
    options: ReadOptions,
) -> bool:
    """Whether a delta or time among the first two columns is one, and not a slip of the count."""
    others_match = measure_likeness((free[0], free[1])) > measure_likeness(
        (everything[0], everything[1])
    )
    for given, index in zip((options.delta_column, options.time_column), taken, strict=True):
        if index is not None and index < 2 and str(given).strip().isdecimal():
            column = everything[index]
            if any(other.name == str(given) for other in free):
                return False
            if index == taken[0]:
                suits = column.labels <= SIGNS
            else:
                suits = (index == 0 and column.rises) or all(map(looks_like_time, column.labels))
            if not (suits or names_attribute(column.name) or (index == 0 and others_match)):
                return False
    return True


def _is_no_vertex(column: Column, free: list[Column]) -> bool:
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


def _is_plainly(best: _Pair, first: _Pair, dropped: list[Column]) -> bool:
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
            (
                is_stamp == [True, False, False]
                and dropped[0].index == 0
                and measure_likeness(best) >= 0.2
            )
            or (is_relation and measure_likeness(best) >= 0.2)
        )
    if len(dropped) == 2:  # Two columns of kinds, after the ends, share their labels too.
        return any(c.counts_rows for c in dropped) and _are_twins(best) and variety > 4
    column = dropped[0]
    if column.index == 0 and column.is_text:
        return len(column.labels) == 1 and len(column.cells) > 2
    return not column.is_text or 2 * len(column.labels) <= variety
