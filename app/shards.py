"""Sketch several sources as one stream."""

from collections.abc import Sequence
from typing import Any

from .settings import Settings
from .sketch import Sketch
from .streams.source import ReadOptions
from .streams.stream import attach_vertices, open_source
from .streams.vertices import vertex_set
from .tasks import pipe_policy


def sketch_sources(
    sources: Sequence[Any], settings: Settings, vertices: Any, threads: int | None, **reading: Any
) -> Sketch:
    opened = [open_source(source, ReadOptions(threads=threads, **reading)) for source in sources]
    given = None if vertices is None else vertex_set(vertices)
    streams = attach_vertices(opened, given, pipe_policy(settings.task))
    sketch = Sketch._blank(settings, streams[0].vertex_set, threads)
    for stream in streams:
        sketch._read(stream)
    sketch._passes = streams[0].passes
    return sketch
