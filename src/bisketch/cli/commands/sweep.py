"""The command sweep."""

import os
from typing import Annotated, Any

from typer import Argument, Option

from bisketch.cli import options as o
from bisketch.core.options import SweepOptions
from bisketch.core.options.declare import INPUT, OUTPUT, flag

_OVER_HELP = (
    "What to vary: queries, rounds, epsilon, delta, k, noise, any parameter, or a family's "
    "vertices, edges or density. Given several times, it makes a grid."
)
_SEEDS_HELP = (
    "How often to run each method at each value. From 10 on, it stops once its verdict is settled."
)
_SOURCES_HELP = "Graph files, or families that `generate` knows. With none, the CSV is redrawn."


def _narrowing(metavar: str, what: str) -> Any:
    return Option(metavar=metavar, help=f"Run only this {what}. It may be repeated.")


@o.with_flags(SweepOptions)
def sweep(
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The CSV of runs. Missing rows are added.",
            rich_help_panel=OUTPUT,
        ),
    ],
    sources: Annotated[
        list[str] | None, Argument(metavar="[SOURCE]...", help=_SOURCES_HELP)
    ] = None,
    over: Annotated[list[str] | None, Option(metavar="NAME=A,B,C", help=_OVER_HELP)] = None,
    task: Annotated[
        list[str] | None, Option(metavar="T", help="The task; count if unset. It may be repeated.")
    ] = None,
    seeds: Annotated[int, Option(help=_SEEDS_HELP)] = 3,
    oracle: Annotated[list[str] | None, _narrowing("MODEL", "model")] = None,
    method: Annotated[list[str] | None, _narrowing("M", "method")] = None,
    html: Annotated[
        str | None,
        Option(metavar="FILE", help="Draw the CSV's runs as a page.", rich_help_panel=OUTPUT),
    ] = None,
    svg: Annotated[
        str | None,
        Option(metavar="FOLDER", help="Save the page's plots there.", rich_help_panel=OUTPUT),
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="How many processes to use; all cores if unset.")
    ] = None,
    edges: Annotated[
        int | None,
        Option(help="The size of a generated family; 20,000 if unset.", rich_help_panel=INPUT),
    ] = None,
    density: Annotated[
        float | None,
        Option(
            help="In place of --edges: a family's edges for each vertex.", rich_help_panel=INPUT
        ),
    ] = None,
    fresh_graphs: Annotated[
        bool,
        Option(
            "--fresh-graphs",
            help="Give each seed its own graph of the family.",
            rich_help_panel=INPUT,
        ),
    ] = False,
    dask: Annotated[
        str | None,
        Option(
            metavar="ADDRESS|local",
            help="Make the runs on this Dask scheduler, or on a local cluster of --jobs workers.",
        ),
    ] = None,
    max_queries: Annotated[
        int, Option(help="Give up a run that needs more queries than this.")
    ] = 150_000_000,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Run every model's methods over a range of one option, and keep a row for each run.

    Examples:
        bisketch sweep gnm --edges 500 --over queries=300,3000 --method search -o runs.csv
        bisketch sweep -o runs.csv --html page.html
    """
    from bisketch import comparison
    from bisketch.cli.output import (
        check_output,
        print_json,
        print_table,
        progress_bar,
        summary_beside,
        write_file,
    )
    from bisketch.comparison import curves
    from bisketch.comparison.page import phrases
    from bisketch.core.errors import InputError, warn
    from bisketch.core.extras import require_extra
    from bisketch.core.output.wording import plural, printable

    if output == "-" or (html and os.path.realpath(html) == os.path.realpath(output)):
        raise InputError("the runs need a file of their own")
    is_given = bool(sources) or "sql" in options
    if is_given != bool(over):
        raise InputError("give a SOURCE and --over NAME=A,B,C, or neither to redraw the CSV")
    if is_given:
        check_output(output, sources, options)
    else:
        narrowing: dict[str, Any] = {
            "task": task,
            "oracle": oracle,
            "method": method,
            "edges": edges,
            "jobs": jobs,
        }
        narrowing |= {"density": density, "fresh_graphs": fresh_graphs, "dask": dask}
        for name in [*options, *(name for name, given in narrowing.items() if given)]:
            warn(f"{flag(name)} is ignored, since without a SOURCE the CSV is only drawn again")
    check_output(html, sources, options)
    if html or svg:
        require_extra("matplotlib", "plot")
    if svg:
        os.makedirs(svg, exist_ok=True)
        check_output(os.path.join(svg, "plot.svg"), sources, options)
    found = None
    if is_given:
        with progress_bar("sweep") as advance:
            found = comparison.sweep(
                *(sources or ()),
                over=over,
                task=_names(task) or "count",
                seeds=seeds,
                output=output,
                oracle=_names(oracle),
                method=_names(method),
                jobs=jobs,
                edges=edges,
                density=density,
                fresh_graphs=fresh_graphs,
                dask=dask,
                max_queries=max_queries,
                on_run=lambda done, total: advance(done, total, f"{done:,} of {total:,} runs"),
                **options,
            )
    everything = comparison.Sweep.load(output)
    shown = found or everything
    with summary_beside(html):
        if json:
            print_json(shown)
        else:
            print(
                f"{plural(len(everything.runs), 'run')} in {printable(output)}, {shown.made:,} new"
            )
            for study in curves.studies(shown.runs):
                print("", phrases.title(study), sep="\n")
                print_table(phrases.table(study))
                print(*phrases.summary(study), sep="\n")
    if html:
        write_file(html, everything.to_html().encode())
    for name, content in everything.figures().items() if svg else ():
        write_file(os.path.join(str(svg), name), content)


def _names(given: list[str] | None) -> list[str]:
    return [name.strip() for names in given or () for name in names.split(",")]
