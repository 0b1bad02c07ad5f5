"""Sketch a whole source."""

from typing import Any

from bisketch.core.options import Reading
from bisketch.core.options.declare import among
from bisketch.sketches.growing import new_state
from bisketch.sketches.requirements import given_vertices, pipe_policy
from bisketch.sketches.state import SketchState
from bisketch.streams.stream import open_stream
from bisketch.zoo.choice.request import Request


def sketch_source(source: Any, request: Request, **options: Any) -> SketchState:
    """`options` are those of `StreamOptions`."""
    vertices, threads = given_vertices(request, options.get("vertices")), options.get("threads")
    reading = among(Reading, options)
    stream = open_stream(source, vertices, pipe=pipe_policy(request), threads=threads, **reading)
    state = new_state(request, stream.vertex_set, threads, options.get("form"))
    state.read(stream)
    state.passes, state.is_of_a_set = stream.passes, stream.source.reading.repeats == "ignore"
    return state
