"""Gather the summaries of a source's tables during one pass, and warn of their doubts once."""

import copy
from collections.abc import Sequence

from bisketch.core.errors import warn
from bisketch.core.output.notes import note
from bisketch.streams.columns.choosing import Columns
from bisketch.streams.doubts.rule import Doubt, find_doubts, find_doubts_of_labels
from bisketch.streams.doubts.summary import TableSummary
from bisketch.streams.options import ReadOptions
from bisketch.streams.vertices.packed_texts import PackedTexts

_MOST_MENTIONS = 3


class Inspection:
    """The summaries of one source. All its parts add to them, so that they are judged as one."""

    def __init__(self, is_of_a_part: bool = False, is_for_describe: bool = False) -> None:
        #: Whether it is that of a Dask worker, and is to be joined with others before it reports.
        self.is_of_a_part = is_of_a_part
        self._is_for_describe = is_for_describe
        self.by_header: dict[tuple[object, ...], TableSummary] = {}
        self.is_gathering = False
        #: Whether a whole pass has been gathered.
        self.is_whole = False
        self._is_reported = False
        self._reported_topics: set[str] = set()

    @property
    def tables(self) -> list[TableSummary]:
        return list(self.by_header.values())

    def start(self) -> None:
        """Begin to gather, and drop what a pass that was broken off has left."""
        self.by_header = {}
        self.is_gathering = True

    def finish(self) -> None:
        for table in self.tables:
            table.end_file()
        self.is_gathering = False
        self.is_whole = True

    def summary_for(
        self, names: Sequence[str], columns: Columns, has_free_labels: bool
    ) -> TableSummary:
        key = tuple(names), tuple(columns.used), columns.unused
        if key not in self.by_header:
            self.by_header[key] = TableSummary(names, columns, has_free_labels)
            self.by_header[key].is_for_describe = self._is_for_describe
        return self.by_header[key]

    def join(self, later: "Inspection") -> "Inspection":
        """A new inspection, of this part of a source and then a later one."""
        joined = copy.deepcopy(self)
        for key, table in copy.deepcopy(later.by_header).items():
            earlier = joined.by_header.get(key)
            if earlier is None:
                joined.by_header[key] = table
            elif earlier.names == table.names:
                earlier.extend(table)
            else:  # Their later records brought other keys.
                joined.by_header[*key, len(joined.by_header)] = table
        return joined

    def report(self, name: str, options: ReadOptions, labels: PackedTexts | None = None) -> None:
        """Warn of each doubt that is new. `labels` are all of the source's, if a scan found them.

        Before the pass is whole, the rows so far are judged, and the others are left for later.
        """
        if self._is_reported:
            return
        self._is_reported = self.is_whole
        doubts: list[Doubt] = []
        for table in self.tables:
            doubts += find_doubts(name, table, options, labels, self.is_whole)
        if not self.by_header and labels is not None:
            doubts += find_doubts_of_labels(labels, options)
        for doubt in doubts:
            if doubt.warns and doubt.topic not in self._reported_topics:
                self._reported_topics.add(doubt.topic)
                warn(f"{name}: {doubt.text}")
        mentions = [doubt for doubt in doubts if doubt.topic not in self._reported_topics]
        for doubt in mentions[:_MOST_MENTIONS] if self.is_whole else ():
            note(doubt.text)


def start_summary(
    options: ReadOptions, names: Sequence[str], columns: Columns, has_free_labels: bool = True
) -> TableSummary | None:
    """The summary to which a table must add its rows, or None in a pass that gathers nothing."""
    inspection = options.inspection
    if not isinstance(inspection, Inspection) or not inspection.is_gathering:
        return None
    return inspection.summary_for(names, columns, has_free_labels)
