"""Find out how a source is read: its columns, its first updates, its doubts and its options."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, collecting_warnings
from bisketch.core.output.notes import without_notes
from bisketch.streams.columns.names import name_at
from bisketch.streams.columns.sampled import NUMBER
from bisketch.streams.columns.times import looks_like_date
from bisketch.streams.doubts.evidence import Row
from bisketch.streams.doubts.inspection import Inspection
from bisketch.streams.doubts.summary import FIRST_ROWS, TableSummary
from bisketch.streams.exact import exact_graph
from bisketch.streams.opening import detect
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.inspected import inspected_rows, report_doubts
from bisketch.streams.rows.source import BY_ID, EDGE, VERTEX, Rows, Source
from bisketch.streams.stream import open_stream
from bisketch.streams.vertices.scan import LabelScan

#: How long a source is read, after its first piece.
_SECONDS = 1.5
#: A source of at most so many rows is also run through, for the doubts that only its events raise.
_MOST_FOLLOWED = 1 << 20
_EXAMPLES = 3


@attrs.define
class Findings:
    """What a look at a source has shown. The fields are those of `bisketch.describe`."""

    source: str
    format: str
    rows: int = 0
    complete: bool = False
    columns: list[dict[str, Any]] = attrs.Factory(list)
    updates: list[dict[str, Any]] = attrs.Factory(list)
    doubts: list[str] = attrs.Factory(list)
    error: str | None = None
    options: dict[str, Any] = attrs.Factory(dict)


def look_at_source(given: Any, vertices: Any, options: ReadOptions) -> Findings:
    """Read a source for a short while. A fault in a row ends that, and is one of the findings."""
    inspection = Inspection(is_for_describe=True)
    with collecting_warnings() as doubts, without_notes():
        source = open_source(given, attrs.evolve(options, strict=False, inspection=inspection))
        found = Findings(source.name, source.format)
        try:
            _read_for_a_while(source, inspection, found)
            if found.complete and source.replayable and found.rows <= _MOST_FOLLOWED:
                exact_graph(open_stream(source, vertices))
        except InputError as error:
            found.error = str(error)
            report_doubts(source)
    found.doubts = list(dict.fromkeys(doubts))
    found.options = source.pin_options()
    if found.options.get("format") not in (*detect.known_formats(), "xlsx"):
        found.options.pop("format", None)
    if inspection.tables:
        table = inspection.tables[0]
        found.columns = [_describe_column(table, index) for index in range(_count_columns(table))]
        for update, row in zip(found.updates, table.first_rows, strict=False):
            update |= {"place": row.place, "cells": row.cells}
    return found


def _read_for_a_while(source: Source, inspection: Inspection, found: Findings) -> None:
    scan = LabelScan(as_text=source.is_file)
    deadline = None
    for rows in inspected_rows(source):
        found.rows += rows.size + rows.skipped
        if deadline is not None and time.monotonic() > deadline:
            break
        found.updates += _describe_updates(rows, FIRST_ROWS - len(found.updates))
        for labels in rows.labels:
            scan.add(labels)
        deadline = deadline or time.monotonic() + _SECONDS  # The first piece may have compiled.
    found.complete = inspection.is_whole
    scan.finished()
    report_doubts(source, scan.texts if source.declared is None else None)


def _describe_updates(rows: Rows, most: int) -> Iterator[dict[str, Any]]:
    """What each of the first rows of a piece does."""
    count = min(most, rows.size)
    kinds = np.full(count, EDGE) if rows.kinds is None else rows.kinds[:count]
    edges = np.arange(np.count_nonzero(kinds == EDGE))
    ends = zip(rows.u.originals(edges), rows.v.originals(edges), strict=True)
    vertices = np.arange(np.count_nonzero(kinds == VERTEX))
    lone = iter([] if rows.lone is None else rows.lone.originals(vertices))
    for row, kind in enumerate(kinds.tolist()):
        delta = 1 if rows.delta is None else int(rows.delta[row])
        labels = []
        if kind == EDGE:
            labels = [str(label) for label in next(ends)]
        elif kind == VERTEX:
            labels = [str(next(lone))]
        has_id = rows.ids is not None and bool(rows.ids[row])
        yield {
            "place": "" if rows.line is None else f"line {rows.line[row]}",
            "cells": None,
            "vertices": labels,
            "delta": delta,
            "update": _word_update(kind, labels, delta, has_id),
        }


def _word_update(kind: int, labels: list[str], delta: int, has_id: bool) -> str:
    if kind == VERTEX:
        return f"{'delete' if delta < 0 else 'add'} the vertex {labels[0]}"
    if kind == BY_ID:
        return "delete the edge with this id" if delta < 0 else "nothing"
    if kind != EDGE:
        return "delete everything"
    edge = " - ".join(labels)
    if delta == 0:
        return f"make the edge with this id {edge}" if has_id else "nothing"
    times = f", {abs(delta):,} times" if abs(delta) > 1 else ""
    return f"{'insert' if delta > 0 else 'delete'} {edge}{times}"


def _list_rows(table: TableSummary) -> list[Row]:
    return table.sample or table.first_rows


def _count_columns(table: TableSummary) -> int:
    widest = max((len(row.cells) for row in _list_rows(table)), default=0)
    return max(len(table.names), widest, max(table.columns.used) + 1)


def _describe_column(table: TableSummary, index: int) -> dict[str, Any]:
    """A column's role, and its values: from every row if they are few, and else from the sample."""
    values = table.values.get(index)
    if values is not None and not values.are_many:
        counts = Counter(values.counts)
        is_exact = True
    else:
        counts = Counter(row.cell(index) for row in _list_rows(table))
        is_exact = table.stride == 1
    filled = [value for value in counts if value]
    is_repetitive = is_exact and len(counts) <= _EXAMPLES + 1 < counts.total()
    return {
        "position": index + 1,
        "name": name_at(table.names, index) or None,
        "role": _name_role(table, index),
        "type": _name_type(filled),
        "values": len(filled),
        "sampled": not is_exact,
        "examples": filled[:_EXAMPLES],
        "counts": dict(counts.most_common()) if is_repetitive else None,
    }


def _name_role(table: TableSummary, index: int) -> str:
    columns = table.columns
    roles = {
        columns.time: "time" if columns.end is None else "start of life",
        columns.end: "end of life",
        columns.ids: "id",
        columns.delta: "delta" if columns.words is None else "operation",
        columns.ends[0]: "first end",
        columns.ends[1]: "second end",
    }
    return roles.get(index, "ignored" if index in columns.ignored else "unused")


def _name_type(cells: list[str]) -> str:
    if not cells:
        return "empty"
    if all(cell.lstrip("+-").isdecimal() for cell in cells):
        return "integer"
    if all(map(NUMBER.fullmatch, cells)):
        return "number"
    return "time" if all(map(looks_like_date, cells)) else "text"
