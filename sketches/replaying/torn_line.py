"""A file that is still being written, whose last line cannot yet be read."""

import os
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, collecting_warnings, warn
from bisketch.core.output.notes import without_notes
from bisketch.streams.opening.inputs import files_of
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.inspected import inspected_rows, report_doubts
from bisketch.streams.rows.source import Rows
from bisketch.streams.vertices.sets import VertexSet

_TAIL_BYTES = 1 << 16


def without_unreadable_line(
    source: Any, options: ReadOptions, vertices: VertexSet | None
) -> ReadOptions:
    """The options, changed to leave out the last line if that lacks its end and is at fault."""
    files = files_of(source)
    if not files or not all(map(os.path.isfile, files)) or files[-1] == "-":
        return options
    start = start_of_torn_line(files[-1])
    if start is None:
        return options
    error, warnings = _try_reading(source, options, vertices)
    if not error and not warnings:
        return options
    shortened = attrs.evolve(options, file_stops={os.path.abspath(files[-1]): start})
    other_error, other_warnings = _try_reading(source, shortened, vertices)
    if other_error or not (error or len(other_warnings) < len(warnings)):
        return options  # The fault lies elsewhere, and the replay will name it.
    warn(f"the last line of {files[-1]} is half written, and is left for the next run")
    return shortened


def start_of_torn_line(path: str) -> int | None:
    """Where a text file's last line starts, if that line lacks its end."""
    with open(path, "rb") as file:
        offset = file.seek(max(os.path.getsize(path) - _TAIL_BYTES, 0))
        tail = file.read()
    start = tail.rfind(b"\n") + 1
    is_torn = 0 < start < len(tail) and b"\0" not in tail
    return offset + start if is_torn else None


def _try_reading(
    source: Any, options: ReadOptions, vertices: VertexSet | None
) -> tuple[InputError | None, list[str]]:
    """The error, if any, and the warnings of one pass over a source's rows."""
    with collecting_warnings() as warnings, without_notes():
        try:
            opened = open_source(source, attrs.evolve(options, progress=None, strict=False))
            for rows in inspected_rows(opened):
                # `remove,ann,` may be cut short, and would make the finished files needed again.
                if options.folder_files is not None and np.any(rows.kinds):
                    warnings.append("a row has only one end")
                if vertices is not None and vertices.is_ordered:
                    _require_known(rows, vertices)
            report_doubts(opened)
        except InputError as error:
            return error, warnings
    return None, warnings


def _require_known(rows: Rows, vertices: VertexSet) -> None:
    """Half of a label is seldom among the vertices that were given."""
    for labels in rows.labels:
        numbers = vertices.find(labels)
        if ((numbers < 0) | (numbers >= vertices.size)).any():
            raise InputError("a label is not among the vertices")
