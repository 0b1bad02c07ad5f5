"""The work that a Dask worker does on one part of the input.

Every task is a pure function of its inputs, so Dask may repeat one after a worker dies
without anything being lost or counted twice.
"""

import copy
import os
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from bisketch.core.errors import BisketchError, InputError, collecting_warnings
from bisketch.core.output.atomic import is_stream
from bisketch.sketches.building import sketch_stream
from bisketch.sketches.state import SketchState
from bisketch.streams.doubts.inspection import Inspection
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source
from bisketch.streams.stream import open_stream, scan_source
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.route import Route

#: A smaller piece of a file is not worth a sketch of its own.
_SMALLEST_SPAN = 1 << 21


@attrs.frozen
class FilePart:
    path: str
    #: A range of bytes, or None for the whole file.
    span: tuple[int, int] | None = None


@attrs.frozen
class Report:
    """A task's outcome. Dask would drop its warnings, and log its error with a traceback."""

    value: Any
    warnings: list[str]
    error: Exception | None = None


def reported(work: Callable[..., Any], *arguments: Any) -> Report:
    with collecting_warnings() as messages:
        try:
            return Report(work(*arguments), messages)
        except BisketchError as error:
            return Report(None, messages, error.with_traceback(None))


def _opened(reading: dict[str, Any], part: Any, inspection: Inspection | None = None) -> Source:
    is_file = isinstance(part, FilePart)
    if is_file and is_stream(part.path) and not os.path.isdir(part.path):
        raise InputError(f"{part.path} is not a regular file, which is all that a worker can read")
    # Tasks on one worker share `reading`, and a pass changes the clock in it.
    options = ReadOptions(threads=1, is_shard=True, inspection=inspection, **copy.deepcopy(reading))
    source = open_source(part.path if is_file else part, options)
    if is_file and part.span:
        source.keep_to(part.span)
    return source


def split(reading: dict[str, Any], most: int, file: FilePart) -> list[FilePart]:
    source = _opened(reading, file)
    # The unit of its times is chosen for a whole file.
    parts = 1 if source.reading.timed else min(most, os.path.getsize(file.path) // _SMALLEST_SPAN)
    return [FilePart(file.path, span) for span in (source.spans(parts) if parts > 1 else [])] or [
        file
    ]


def vertices_in(reading: dict[str, Any], part: Any) -> tuple[VertexSet, bool]:
    """A part's vertices, and whether it declares them."""
    with collecting_warnings():  # The second pass repeats them.
        source = _opened(reading, part)
        return source.declared or scan_source(source), source.declared is not None


class SketchedPart(NamedTuple):
    state: SketchState
    #: What its rows showed. The doubts are found once all the parts are joined.
    inspection: Inspection


def sketch_of(route: Route, plugins: list[Any], reading: dict[str, Any], part: Any) -> SketchedPart:
    registry.adopt(plugins)
    inspection = Inspection(is_of_a_part=True)
    source = _opened(reading, part, inspection)
    return SketchedPart(sketch_stream(route, open_stream(source, route.vertices)), inspection)


def merged(first: Report, second: Report) -> Report:
    """The sum of the sketches of two parts that follow each other, with all their warnings."""

    def add() -> SketchedPart:
        total: SketchState = first.value.state.copy()
        total.combine(second.value.state, 1, is_in_order=True)
        return SketchedPart(total, first.value.inspection.join(second.value.inspection))

    error = first.error or second.error
    report = Report(None, [], error) if error else reported(add)
    warnings = first.warnings + second.warnings + report.warnings
    return attrs.evolve(report, warnings=list(dict.fromkeys(warnings)))
