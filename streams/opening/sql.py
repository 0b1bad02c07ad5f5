"""The rows of a DuckDB query as a source, a batch at a time and in the query's order."""

from collections.abc import Iterator

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.streams.doubts.ends import label_keys
from bisketch.streams.doubts.pair_sample import hash_pairs
from bisketch.streams.opening.database import Database
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.arrow import ArrowSource, ResumedBatches
from bisketch.streams.rows.source import EDGE, Rows


class Query(ArrowSource):
    """A query's last statement is run again for each pass, and must give the same rows."""

    is_file = True

    def __init__(self, query: str, options: ReadOptions) -> None:
        if not isinstance(query, str):
            raise InputError(f"sql must be the text of a query, not {excerpt(query)}")
        database = Database(query)
        self.replayable = not database.reads_pipe
        # Rows with times are sorted wherever their order matters.
        self._may_be_shuffled = not options.timed and not database.promises_order()
        self._checksum: int | None = None
        batches = ResumedBatches(database.run)
        super().__init__("the query", "sql", next(batches(None)).schema.names, batches, options)

    def rows(self) -> Iterator[Rows]:
        checksum = 0
        for rows in super().rows():
            if self._may_be_shuffled and _depend_on_order(rows, self.options):
                self._may_be_shuffled = False  # Once is enough.
                warn(
                    "the order of the query's rows matters here, but a join, a grouping or a "
                    "window may give them in any order. End the query with ORDER BY, on a time "
                    "or on a column of row_number() OVER () that was made before that step"
                )
            checksum = (checksum + _add_up(rows)) % 2**64
            yield rows
        if self._checksum not in (None, checksum):
            raise InputError(
                "the query gave other rows on its second pass. Make it two statements, so that it "
                "runs once: CREATE TABLE t AS ...; SELECT * FROM t"
            )
        self._checksum = checksum


def _depend_on_order(rows: Rows, options: ReadOptions) -> bool:
    """Signed updates add up alike in any order. Events that need the live edges do not."""
    if options.is_replayed:
        return True
    if rows.delta is None or rows.delta.min(initial=1) > 0:
        return False
    has_events = rows.kinds is not None and bool((rows.kinds != EDGE).any())
    return options.is_set or has_events or rows.ids is not None


def _add_up(rows: Rows) -> int:
    """A checksum of some rows, which does not depend on their order."""
    hashes = hash_pairs(label_keys(rows.u), label_keys(rows.v))
    if rows.delta is not None:
        deltas = rows.delta if rows.kinds is None else rows.delta[rows.kinds == EDGE]
        hashes *= (2 * deltas.astype(np.int64) + 1).view(np.uint64)
    lone = None if rows.lone is None else label_keys(rows.lone)
    others = sum(int(keys.sum()) for keys in (lone, rows.ids) if keys is not None)
    return int(hashes.sum()) + others + rows.size
