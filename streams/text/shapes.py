"""Signs, in a file's first rows, that it is not a list of edges."""

from itertools import takewhile

from bisketch.streams.columns.sampled import NUMBER, REMARK
from bisketch.streams.columns.times import looks_like_date

_Rows = list[list[str]]


def ids_within(rows: _Rows, size: int) -> bool:
    ends = [cell for row in rows for cell in row[:2]]
    return all(cell.isdecimal() and len(cell) < 19 and int(cell) <= size for cell in ends)


def _sizes(row: list[str]) -> list[int]:
    cells = list(filter(None, row))
    return list(map(int, cells)) if all(x.isdecimal() and len(x) < 19 for x in cells) else []


def is_size_line(row: list[str], below: _Rows) -> bool:
    """`n` or `n n m` above rows of another shape, whose ids fit."""
    sizes = _sizes(row)
    if len(sizes) == 1:  # The count of edges may have a line of its own.
        body = below[1:] if below and len(_sizes(below[0])) == 1 else below
        is_even = len(body) > 1 and len({len(other) for other in body}) == 1 < len(body[0])
        return is_even and (ids_within(body, sizes[0]) or len(body) == sizes[0])
    is_square = len(sizes) == 3 and sizes[0] == sizes[1] and sizes[2] >= len(below) > 1
    return is_square and all(len(other) == 2 for other in below) and ids_within(below, sizes[0])


def _without_remark(row: list[str]) -> list[str]:
    extras = takewhile(lambda cell: not REMARK.match(cell), filter(None, row[2:]))
    return [*filter(None, row[:2]), *extras]


def is_ragged(sample: _Rows) -> bool:
    """Whether rows differ in length by cells that could be vertices, or parts of their names."""
    rows = [_without_remark(row) for row in sample]
    shortest = max(min(map(len, rows), default=0), 2)
    extras = [cell for row in rows for cell in row[shortest:]]
    ends = {cell for row in rows for cell in row[:2]}
    if len(set(map(len, rows))) < 2 or not extras:
        return False
    if all(map(NUMBER.fullmatch, ends)):
        return all(map(str.isdecimal, extras)) and (
            max(map(len, rows)) > shortest + 1 or not ends.isdisjoint(extras)
        )
    return not all(NUMBER.fullmatch(cell) or looks_like_date(cell) for cell in extras)


def lists_neighbours(sample: _Rows) -> bool:
    """Whether rows of one length name each other in turn, as a regular graph's lists do."""
    lists = {row[0]: set(row[1:]) for row in sample}
    if len(lists) < max(len(sample), 4) or any(len(set(row)) < max(len(row), 3) for row in sample):
        return False
    mirrored = [u in lists[v] for u in lists for v in lists[u] if v in lists]
    return len(mirrored) > len(sample) and all(mirrored)
