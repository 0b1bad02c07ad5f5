"""A pass over a source that also gathers what the rule for a plain reading needs."""

from collections.abc import Iterator

from bisketch.streams.doubts.inspection import Inspection
from bisketch.streams.rows.source import Rows, Source
from bisketch.streams.vertices.packed_texts import PackedTexts

#: A replay's rows are judged again each time they have grown by this factor.
_GROWTH = 8


def inspected_rows(source: Source) -> Iterator[Rows]:
    """One pass. The first that gets to the end is the one that `report_doubts` goes by."""
    inspection = source.reading.inspection
    if not isinstance(inspection, Inspection) or inspection.is_whole:
        yield from source.rows()
        return
    inspection.start()
    row_count = 0
    next_report = 1
    for rows in source.rows():
        row_count += rows.size
        # A replay gives results before the end, and a pipe may have none.
        if source.reading.is_replayed and row_count >= next_report and not source.replayable:
            next_report = _GROWTH * row_count
            report_doubts(source)
        yield rows
    inspection.finish()


def report_doubts(source: Source, labels: PackedTexts | None = None) -> None:
    """Warn of what is not plain about a source, once. `labels` are those that a scan found."""
    inspection = source.reading.inspection
    # The doubts about a Dask worker's part wait until all the parts are joined.
    if isinstance(inspection, Inspection) and not inspection.is_of_a_part:
        inspection.report(source.name, source.reading, labels)
