"""sketch, merge and query."""

import json as json_text
import sys
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bisketch.cli import options as o
from bisketch.core.options import StreamOptions, Threads
from bisketch.core.options.declare import OUTPUT

if TYPE_CHECKING:
    from bisketch.sketches.sketch import Sketch

Output = Annotated[
    str,
    Option(
        "-o", "--output", metavar="FILE", help="Where to save the sketch.", rich_help_panel=OUTPUT
    ),
]


@o.with_flags(StreamOptions, hidden=("max_set_size",))
def sketch(
    *,
    sources: o.Sources = None,
    output: Output,
    task: o.Task = "count",
    dask: Annotated[
        str | None, Option(metavar="ADDRESS|local", help="Share the files among Dask workers.")
    ] = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Save a sketch of one or more sources.

    Sketches merge if they have the same options and the same --vertices, which may be growing.

    Examples:
        bisketch sketch graph.csv --oracle or --vertices hashed -o monday.bsk
        bisketch sketch graph.csv --task components --vertices items.txt -o parts.bsk
    """
    from bisketch.cli.output import check_output, progress_bar
    from bisketch.sketches.building import sketch_source
    from bisketch.sketches.sharding.cluster import sketch_on_cluster
    from bisketch.sketches.sketch import as_sketch
    from bisketch.zoo.choice.route import check_sketch_options

    checked = check_sketch_options(task, options)
    source = o.one_source(sources, options)
    check_output(output, sources, options)
    with progress_bar("sketching") as advance:
        if dask is None:
            state = sketch_source(source, checked, options | {"progress": advance})
        else:
            state = sketch_on_cluster(sources, checked, dask, options)
    _save(as_sketch(state), output, json)


@o.with_flags()
def merge(
    sketches: Annotated[list[str], Argument(metavar="SKETCH...", help="Saved sketches.")],
    output: Output,
    json: o.Json = False,
) -> None:
    """Add saved sketches together.

    Examples:
        bisketch merge monday.bsk tuesday.bsk -o week.bsk
    """
    from bisketch.cli.output import check_output
    from bisketch.core.errors import InputError, warn
    from bisketch.sketches.storage.file import checksum_of

    # A running total may replace itself, since every sketch is loaded before that is written.
    check_output(output, sketches if output == "-" else None, {})
    total = _load(sketches[0])
    seen = {checksum_of(sketches[0]): sketches[0]}
    for path in sketches[1:]:
        addition, checksum = _load(path), checksum_of(path)
        if checksum and checksum in seen and addition.updates:
            warn(f"{seen[checksum]} and {path} hold the same sketch, which is counted twice")
        seen[checksum] = path
        try:
            total.merge(addition)
        except InputError as error:
            raise InputError(f"{sketches[0]} and {path}: {error}") from None
    _save(total, output, json)


@o.with_flags(Threads)
def query(
    sketch: Annotated[str, Argument(metavar="SKETCH", help="A saved sketch.")],
    labels: o.LabelsFile = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print a saved sketch's result.

    Examples:
        bisketch query monday.bsk
        bisketch query parts.bsk --labels components.csv
    """
    from bisketch.cli.output import check_output, print_result

    check_output(labels, sketch, {})
    loaded = _load(sketch, **options)
    print_result(loaded.task, loaded.result(), json, labels)


def _load(path: str, threads: int | None = None) -> "Sketch[Any]":
    from bisketch.sketches.sketch import Sketch, from_bytes

    if path == "-":
        return from_bytes(sys.stdin.buffer.read(), "standard input", threads)
    return Sketch.load(path, threads=threads)


def _save(made: "Sketch[Any]", path: str, as_json: bool) -> None:
    from bisketch.cli.output import print_notes, summary_beside, write_file
    from bisketch.cli.wording import plural, printable

    write_file(path, made.to_bytes()) if path == "-" else made.save(path)
    facts = {"task": made.task, "updates": made.updates, "queries": made.queries}
    where = "standard output" if path == "-" else printable(path)
    with summary_beside(path):
        if as_json:
            print(
                json_text.dumps(
                    {"path": path, **facts, "sketch_bytes": made.nbytes, "form": made.form}
                )
            )
        else:
            note = "; it is sparse, and holds its edges" if made.form == "sparse" else ""
            print(
                f"saved a {made.task} sketch of {plural(made.updates, 'update')} to {where}{note}"
            )
            print_notes()
