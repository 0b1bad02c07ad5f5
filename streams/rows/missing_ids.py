"""Warn if a table that has no column of ids has rows that would need one."""

from collections.abc import Sequence

import numpy as np

from bisketch.streams.columns.choosing import Columns
from bisketch.streams.columns.dynamics import is_upsert, replaces_row
from bisketch.streams.columns.ids import warn_of_updates, warn_of_upserts
from bisketch.streams.columns.names import name_at
from bisketch.streams.columns.sampled import Column
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.conversion import Piece, distinct_cells


class MissingIds:
    """Watches the operations of one pass over a table."""

    def __init__(
        self, table: str, names: Sequence[str], columns: Columns, options: ReadOptions
    ) -> None:
        self._table = table
        self._names = names
        self._columns = columns
        self._is_set = options.is_set
        lacks_ids = columns.words is not None and columns.ids is None
        self._is_watching = lacks_ids and not options.refuses_ids
        self._upserts = 0
        #: The rows `-U`, each of which takes away the old row of an upsert.
        self._retractions = 0
        self._starts_with_upsert: bool | None = None

    def watch(self, piece: Piece) -> None:
        """Look at a further piece."""
        operations = self._columns.delta
        if not self._is_watching or operations is None:
            return
        _, texts, codes = distinct_cells(piece, operations)
        words = [text.strip().lower() for text in texts]
        # A snapshot's row is most often the only one of its id, and then needs none.
        has_updates = any(replaces_row(word) and word != "r" for word in words)
        likely = self._columns.likely_ids
        if likely is not None and (has_updates or self._lacks_both_ends(piece)):
            self._is_watching = False
            warn_of_updates(self._table, Column(likely, name_at(self._names, likely), []))
            return
        if self._starts_with_upsert is None and len(codes):
            self._starts_with_upsert = is_upsert(words[codes[0]])
        for code, word in enumerate(words):
            if is_upsert(word):
                self._upserts += int(np.count_nonzero(codes == code))
            elif word == "-u":
                self._retractions += int(np.count_nonzero(codes == code))

    def _lacks_both_ends(self, piece: Piece) -> bool:
        u, v = self._columns.ends
        return bool((piece.blanks(u) & piece.blanks(v)).any())

    def finish(self) -> None:
        """Warn if some upsert has left its old row in place."""
        # A part of a stream may begin between a `-U` and its upsert.
        forgiven = 1 if self._starts_with_upsert and self._retractions else 0
        if self._is_watching and not self._is_set and self._upserts > self._retractions + forgiven:
            warn_of_upserts(self._table)
