"""sketch, merge and query."""

import json as json_text
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bisketch.cli import options as o
from bisketch.core.options import StreamOptions, Threads
from bisketch.core.options.declare import OUTPUT

if TYPE_CHECKING:
    from bisketch.sketches.state import SketchState

Output = Annotated[
    str,
    Option(
        "-o", "--output", metavar="FILE", help="Where to save the sketch.", rich_help_panel=OUTPUT
    ),
]


Sketches = Annotated[list[str], Argument(metavar="SKETCH...", help="Saved sketches.")]
_TASK_FIELD = "{task}"


@o.with_flags(StreamOptions, hidden=("max_set_size",))
def sketch(
    *,
    sources: o.Sources = None,
    output: Output,
    task: Annotated[
        list[str],
        Option(
            "--task",
            metavar="T",
            help="What to learn, such as count or components. Repeat it for several sketches from "
            "one pass, and write {task} in the output's name.",
        ),
    ] = ["count"],  # noqa: B006
    dask: Annotated[
        str | None, Option(metavar="ADDRESS|local", help="Share the files among Dask workers.")
    ] = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Save a sketch of one or more sources.

    Sketches merge if they have the same options and the same --vertices, which may be growing.
    With several tasks, an option goes to each task that takes it.

    Examples:
        bisketch sketch graph.csv --oracle or --vertices hashed -o monday.bsk
        bisketch sketch graph.csv --task components --vertices items.txt -o parts.bsk
        bisketch sketch graph.csv --task changes --task hubs -o 'monday-{task}.bsk'
    """
    from bisketch.cli.output import check_output, progress_bar
    from bisketch.core.errors import InputError
    from bisketch.sketches.building import find_origin, sketch_source
    from bisketch.sketches.sharding.cluster import sketch_on_cluster
    from bisketch.zoo.choice.several_tasks import check_options_of_tasks

    tasks = check_options_of_tasks(task, options)
    if len(tasks) > 1 and _TASK_FIELD not in output:
        raise InputError(
            "each task needs a file of its own; give a name such as -o 'day-{task}.bsk'"
        )
    source = o.one_source(sources, options)
    paths = [output.replace(_TASK_FIELD, checked.request.task) for checked in tasks]
    for path in paths:
        check_output(path, sources, options)
    origins = [find_origin(sources or [], path, options) for path in paths]
    with progress_bar("sketching") as advance:
        if dask is None:
            states = sketch_source(source, tasks, options | {"progress": advance})
        else:
            states = [sketch_on_cluster(sources, checked, dask, options) for checked in tasks]
    for state, origin in zip(states, origins, strict=True):
        state.close_part(origin)
    _save(dict(zip(paths, states, strict=True)), json)


@o.with_flags()
def merge(
    sketches: Sketches,
    output: Output,
    once: Annotated[
        bool,
        Option("--once", help="Pass over any part that the sum already holds, as after a retry."),
    ] = False,
    json: o.Json = False,
) -> None:
    """Add saved sketches together.

    A sketch remembers the parts that it is the sum of, and `describe` lists them. A part that is
    merged again is counted twice, with a warning, unless you give --once.

    Examples:
        bisketch merge monday.bsk tuesday.bsk -o week.bsk
        bisketch merge --once week.bsk tuesday.bsk -o week.bsk
    """
    from bisketch.cli.output import check_output
    from bisketch.sketches.storage.summing import sum_saved

    # A running total may replace itself, since every sketch is loaded before that is written.
    check_output(output, sketches if output == "-" else None, {})
    _save({output: sum_saved(sketches, once=once)}, json)


@o.with_flags(Threads)
def query(
    sketch: Sketches,
    labels: o.LabelsFile = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print the result of a saved sketch, or of the sum of several.

    Examples:
        bisketch query monday.bsk
        bisketch query monday.bsk tuesday.bsk
        bisketch query parts.bsk --labels components.csv
    """
    from bisketch.cli.output import check_output, print_result
    from bisketch.sketches.storage.summing import sum_saved

    check_output(labels, sketch, {})
    total = sum_saved(sketch, **options)
    print_result(total.settings.task, total.result(), json, labels)


def _save(states: "dict[str, SketchState]", as_json: bool) -> None:
    """Save each sketch at its path, and say so."""
    from bisketch.cli.output import print_notes, summary_beside, write_file
    from bisketch.cli.wording import plural, printable
    from bisketch.sketches.sketch import as_sketch

    for path, state in states.items():
        made = as_sketch(state)
        if path == "-":
            write_file(path, made.to_bytes())
        else:
            made.save(path)
        with summary_beside(path):
            if as_json:
                facts = {"task": made.task, "updates": made.updates, "queries": made.queries}
                facts |= {"sketch_bytes": made.nbytes, "form": made.form}
                print(json_text.dumps({"path": path, **facts}))
                continue
            what = f"a {made.task} sketch of {plural(made.updates, 'update')}"
            where = "standard output" if path == "-" else printable(path)
            remark = "; it is sparse, and holds its edges" if made.form == "sparse" else ""
            print(f"saved {what} to {where}{remark}")
    if not as_json:
        with summary_beside(next(iter(states))):
            print_notes()
