"""sketch, merge and query."""

import json as json_text
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import options as o

if TYPE_CHECKING:
    from ..sketch import Sketch

Output = Annotated[str, Option("-o", "--output", metavar="FILE", help="Where to save the sketch.")]


def sketch(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help="Files, or - for a pipe.")],
    output: Output,
    task: o.Task = "count",
    dask: Annotated[
        str | None, Option(metavar="ADDRESS|local", help="Sketch each file on a Dask worker.")
    ] = None,
    oracle: o.SketchOracle = None,
    method: o.Method = "tuned",
    epsilon: o.Epsilon = 0.1,
    delta: o.Delta = 0.05,
    k: o.Draws = None,
    edges: o.EdgeRange = None,
    seed: o.Seed = 0,
    vertices: o.Vertices = None,
    format: o.Format = None,
    delta_column: o.DeltaColumn = None,
    time_column: o.TimeColumn = None,
    header: o.Header = None,
    encoding: o.Encoding = None,
    threads: o.Threads = None,
    json: o.Json = False,
) -> None:
    """Save a sketch of one or more sources. Shards need equal options and --vertices to merge."""
    asking, reading = o.pick(locals(), *o.ASKING), o.pick(locals(), *o.READING)
    from ..cluster import sketch_with_dask
    from ..shards import sketch_sources
    from ..sketch import sketch_settings
    from .output import check_output, progress_bar

    settings, given = sketch_settings(task, **asking), o.parse_vertices(vertices)
    check_output(output, [*sources, given])
    with progress_bar("sketching") as advance:
        if dask is None:
            made = sketch_sources(sources, settings, given, threads, progress=advance, **reading)
        else:
            options = {"dask": dask, "vertices": given, "threads": threads}
            made = sketch_with_dask(sources, task, **options, **asking, **reading)
    _save(made, output, json)


def merge(
    sketches: Annotated[list[str], Argument(metavar="SKETCH...", help="Saved sketches.")],
    output: Output,
    json: o.Json = False,
) -> None:
    """Add saved sketches together."""
    from ..sketch import Sketch
    from ..streams.errors import InputError
    from .output import check_output

    check_output(output, [])
    total = Sketch.load(sketches[0])
    for path in sketches[1:]:
        addition = Sketch.load(path)
        try:
            total.merge(addition)
        except InputError as error:
            raise InputError(f"{sketches[0]} and {path}: {error}") from None
    _save(total, output, json)


def query(
    sketch: Annotated[str, Argument(metavar="SKETCH", help="A saved sketch.")],
    labels: o.LabelsFile = None,
    threads: o.Threads = None,
    json: o.Json = False,
) -> None:
    """Print a saved sketch's result."""
    from ..sketch import Sketch
    from .output import check_output, print_result

    check_output(labels, [sketch])
    print_result(Sketch.load(sketch, threads=threads).result(), json, labels)


def _save(made: "Sketch", path: str, as_json: bool) -> None:
    from ..wording import plural, printable

    made.save(path)
    if as_json:
        facts = {"task": made.task, "updates": made.updates, "queries": made.queries}
        print(json_text.dumps({"path": path, **facts, "sketch_bytes": made.nbytes}))
    else:
        print(
            f"saved a {made.task} sketch of {plural(made.updates, 'update')} to {printable(path)}"
        )
