"""Notice a table whose updates cannot be followed, because no column was taken for its ids."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bisketch.core.errors import warn
from bisketch.streams.columns.dynamics import delta_of, inserts_row, replaces_row
from bisketch.streams.columns.names import plain
from bisketch.streams.columns.sampled import Column

_PERHAPS_ID = re.compile(r".*(id|key)|pk")


def find_likely_ids(
    table: str,
    unused: Sequence[Column],
    sample: list[list[str]],
    ends: tuple[int, int],
    operations: int,
) -> int | None:
    """The column to suggest for the ids, should some later row update another.

    If the sample already has a row that would need the column, this warns at once instead.
    """
    for column in unused:
        if column.is_dates:
            continue
        used = column.index, operations, *ends
        cells = [[row[at] for at in used] for row in sample if len(row) > max(used)]
        inserted = [value for value, op, _, _ in cells if value and inserts_row(op)]
        if len(set(inserted)) < len(inserted):
            continue
        if _would_change_the_graph([_Row(value, op, {u, v}) for value, op, u, v in cells if value]):
            warn_of_updates(table, column)
            return None
        if _PERHAPS_ID.fullmatch(plain(column.name)):
            return column.index
    return None


class _Row(NamedTuple):
    value: str
    operation: str
    ends: set[str]


def _would_change_the_graph(rows: list[_Row]) -> bool:
    """Whether the graph would be another if these values were the rows' ids.

    It would after `c,7,a,b` if `u,7,a,c` moves that row, or if `r,7,a,b` repeats it.
    """
    live: dict[str, set[str]] = {}
    for value, operation, ends in rows:
        if replaces_row(operation) and value in live:
            adds_copy = delta_of(operation, {"u": 0}) != 0
            if adds_copy or live[value] != ends:
                return True
        if replaces_row(operation) or inserts_row(operation):
            live[value] = ends
        else:
            live.pop(value, None)
    return False


def warn_of_updates(table: str, column: Column) -> None:
    warn(
        f"{table} has rows that refer to others, and no column of ids by which to follow them. If "
        f"column {column} holds each row's id, pass --id-column {column.as_option}; "
        "--id-column none confirms this reading"
    )


def warn_of_upserts(table: str) -> None:
    warn(
        f"{table} has upserts without ids, and each is read as a further copy of its edge. Name "
        "the rows' ids with --id-column, or give --repeats ignore if a pair has one row at most; "
        "--id-column none confirms this reading"
    )
