"""Notice a table whose updates cannot be followed, because no column was taken for its ids."""

import re
from collections.abc import Sequence

from bisketch.core.errors import warn
from bisketch.streams.columns.column_warnings import option_name
from bisketch.streams.columns.dynamics import inserts_row, replaces_row
from bisketch.streams.columns.names import plain
from bisketch.streams.columns.sampled import Column

_PERHAPS_ID = re.compile(r".*(id|key)|pk")


def likely_id(unused: Sequence[Column], sample: list[list[str]], operations: int) -> Column | None:
    """A column that may well hold the rows' ids, although its name did not prove that.

    No two of the sample's plain insertions share its value. It is also named like an id, or else
    an update in the sample has the value of an earlier row.
    """
    for column in unused:
        inserted: set[str] = set()
        seen: set[str] = set()
        is_unique = True
        is_updated = False
        for row in sample:
            if len(row) <= max(column.index, operations) or not row[column.index]:
                continue
            value = row[column.index]
            if replaces_row(row[operations]):
                is_updated |= value in seen
            elif inserts_row(row[operations]):
                is_unique &= value not in inserted
                inserted.add(value)
            seen.add(value)
        is_named = _PERHAPS_ID.fullmatch(plain(column.name))
        if is_unique and not column.is_dates and (is_named or is_updated):
            return column
    return None


def warn_of_updates(table: str, column: Column) -> None:
    warn(
        f"{table} has rows that update others, and no column of ids by which to follow them. If "
        f"column {column} holds each row's id, pass --id-column {option_name(column)}; "
        "--id-column none confirms this reading"
    )


def warn_of_upserts(table: str) -> None:
    warn(
        f"{table} has upserts without ids, and each is read as a further copy of its edge. Name "
        "the rows' ids with --id-column, or give --repeats ignore if a pair has one row at most; "
        "--id-column none confirms this reading"
    )
