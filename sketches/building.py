"""Make a sketch by its route: empty, or from a whole source."""

from collections.abc import Mapping
from typing import Any

from bisketch.core.options import Reading
from bisketch.core.options.declare import among
from bisketch.sketches.growing import new_state
from bisketch.sketches.state import SketchState
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import EdgeStream, open_stream
from bisketch.zoo.choice.route import CheckedOptions, Route, SourceFacts, route_for_sketch


def empty_sketch(route: Route) -> SketchState:
    """A sketch without updates, for a route that has been sized to its vertices."""
    assert route.vertices is not None
    return new_state(route.choice, route.vertices, route.options.threads, route.options.form)


def sketch_stream(route: Route, stream: EdgeStream) -> SketchState:
    """The sketch of a whole stream, for a route that has been sized to the stream's vertices."""
    state = empty_sketch(route)
    state.read(stream)
    state.passes = stream.passes
    state.summary = stream.summary
    state.is_of_a_set = stream.source.reading.is_set
    return state


def sketch_source(given: Any, checked: CheckedOptions, options: Mapping[str, Any]) -> SketchState:
    """The sketch of a file or another source, which is read as the `options` say."""
    source = open_source(given, ReadOptions(threads=checked.threads, **among(Reading, options)))
    route = route_for_sketch(checked, SourceFacts.of(source))
    stream = open_stream(source, route.vertices)
    return sketch_stream(route.sized_to(stream.vertex_set), stream)
