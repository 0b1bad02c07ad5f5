"""Make a sketch by its route: empty, or from a whole source."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

from bisketch.core.options import Reading
from bisketch.core.options.declare import among, checked
from bisketch.sketches.growing import new_state
from bisketch.sketches.part_list import Origin
from bisketch.sketches.state import SketchState
from bisketch.streams.opening.inputs import files_of
from bisketch.streams.opening.sources import name_files, open_source
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Source
from bisketch.streams.stream import EdgeStream, open_stream
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.zoo.choice.route import CheckedOptions, Route, SourceFacts, route_for_sketch


def empty_sketch(route: Route) -> SketchState:
    """A sketch without updates, for a route that has been sized to its vertices."""
    assert route.vertices is not None
    return new_state(route.choice, route.vertices, route.options.threads, route.options.form)


def sketch_stream(route: Route, stream: EdgeStream) -> SketchState:
    """The sketch of a whole stream, for a route that has been sized to the stream's vertices."""
    state = empty_sketch(route)
    state.read(stream)
    _keep_facts(state, stream)
    return state


def _keep_facts(state: SketchState, stream: EdgeStream) -> None:
    state.passes = stream.passes
    state.summary = stream.summary
    state.is_of_a_set = stream.source.reading.is_set


def sketch_source(
    given: Any, tasks: Sequence[CheckedOptions], options: Mapping[str, Any]
) -> list[SketchState]:
    """Each task's sketch of a file or another source, which is read as the `options` say."""
    source = open_source(given, ReadOptions(threads=tasks[0].threads, **among(Reading, options)))
    routes = [route_for_sketch(task, SourceFacts.of(source)) for task in tasks]
    if len(routes) > 1:
        return _sketch_in_one_pass(routes, source)
    stream = open_stream(source, routes[0].vertices)
    return [sketch_stream(routes[0].sized_to(stream.vertex_set), stream)]


def _sketch_in_one_pass(routes: list[Route], source: Source) -> list[SketchState]:
    """Several sketches, whose vertices may differ. Those that have none share a scan for them."""
    wanted = [route.vertices for route in routes]
    scanned = None
    if all(vertices == wanted[0] for vertices in wanted):
        stream = open_stream(source, wanted[0])
    else:  # Growing labels keep their keys, by which any other set can number them.
        if None in wanted:
            scanned = open_stream(source).vertex_set
        stream = open_stream(source, GrowingLabels())

    states = []
    for route in routes:
        vertices = route.vertices or scanned
        if vertices is None or vertices == stream.vertex_set:
            vertices = stream.vertex_set
        states.append(empty_sketch(route.sized_to(vertices)))
    for batch in stream:
        for state in states:
            state.add(stream.renumber(batch, state.vertex_set))

    for state in states:
        state.take_lone_vertices(stream)
        _keep_facts(state, stream)
        if state.vertex_set is scanned:
            state.passes += 1
    return states


def find_origin(sources: Sequence[str], output: str, options: Mapping[str, Any]) -> Origin:
    """The origin of a command's sketch. The same command on untouched files gives the same one.

    So a whole pipeline can be run again, and `merge --once` still counts its day once.
    """
    name = name_files(sources) if sources else "a query"
    files = files_of(list(sources))
    if not files or "-" in (*files, output) or not all(map(os.path.isfile, files)):
        return Origin.new("standard input" if name == "-" else name)
    statuses = list(map(os.stat, files))
    facts = {
        "files": list(map(os.path.realpath, files)),
        "versions": [[status.st_size, status.st_mtime_ns] for status in statuses],
        "reading": spell_reading(options),
        "output": os.path.realpath(output),
    }
    changed = max(status.st_mtime_ns for status in statuses)
    return Origin.known_by(json.dumps(facts).encode(), name, changed)


def spell_reading(options: Mapping[str, Any]) -> dict[str, str]:
    """As text, the options that the user gave to say what a source's rows mean."""
    given = sorted(checked(Reading, options).items())
    return {name: str(value) for name, value in given if name not in ("progress", "strict")}
