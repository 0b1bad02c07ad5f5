"""Sketch several sources as one stream."""

import os
from collections.abc import Sequence
from typing import Any

from bisketch.core.declaring import among
from bisketch.core.errors import warn
from bisketch.core.options import Reading
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import attach_vertices, open_source
from bisketch.zoo.request import Request

from ..growing import new_state
from ..requirements import given_vertices, pipe_policy
from ..state import SketchState


def sketch_sources(sources: Sequence[Any], request: Request, **options: Any) -> SketchState:
    """`options` are those of `StreamOptions`."""
    vertices, threads = options.get("vertices"), options.get("threads")
    reading = ReadOptions(threads=threads, is_shard=len(sources) > 1, **among(Reading, options))
    warn_of_repeats(sources)
    opened = [open_source(source, reading) for source in sources]
    given = given_vertices(request, vertices)
    streams = attach_vertices(opened, given, pipe_policy(request))
    state = new_state(request, streams[0].vertex_set, threads, options.get("form"))
    for stream in streams:
        state.read(stream)
    state.passes, state.is_of_a_set = streams[0].passes, opened[0].reading.repeats == "ignore"
    return state


def warn_of_repeats(sources: Sequence[Any]) -> None:
    paths = [x for x in sources if isinstance(x, str | os.PathLike) and os.path.isfile(x)]
    seen: dict[tuple[int, int], Any] = {}
    for path in paths:
        status = os.stat(path)
        if (identity := (status.st_dev, status.st_ino)) in seen:
            warn(f"{seen[identity]} and {path} are the same file, which is counted twice")
        seen[identity] = path
