"""The command compare."""

import os
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bisketch.cli import options as o
from bisketch.core.options import CompareOptions
from bisketch.core.options.declare import INPUT, OUTPUT

if TYPE_CHECKING:
    from bisketch.comparison.measuring import Comparison


@o.with_flags(CompareOptions)
def compare(
    source: Annotated[
        str | None,
        Argument(
            metavar="[SOURCE]", help="A graph file or folder, or a family that `generate` knows."
        ),
    ] = None,
    output: Annotated[
        str | None,
        Option(
            "-o", "--output", metavar="FILE", help="Write an HTML page.", rich_help_panel=OUTPUT
        ),
    ] = None,
    task: Annotated[
        list[str] | None, Option(metavar="T", help="Run only this task. It may be repeated.")
    ] = None,
    seeds: Annotated[
        int, Option(help="How often to run each method, each time with another seed.")
    ] = 3,
    k: Annotated[int, Option("-k", "--k", help="How many edges a sample draws.")] = 300,
    max_queries: Annotated[
        int, Option(help="Skip a method that needs more queries than this.")
    ] = 150_000_000,
    edges: Annotated[
        int, Option(help="How many edges a generated family has.", rich_help_panel=INPUT)
    ] = 20_000,
    json: o.Json = False,
    extras: Any = None,
    **options: Any,
) -> None:
    """Measure what each query model and each round costs on one graph.

    Examples:
        bisketch compare graph.csv --task count -o report.html
        bisketch compare star --edges 200 --task count --seeds 1 --max-queries 100000
    """
    import attrs

    from bisketch import comparison
    from bisketch.cli.output import (
        check_output,
        print_json,
        print_notes,
        progress_bar,
        summary_beside,
        write_file,
    )
    from bisketch.comparison.subjects import FAMILY_EDGES, load, warn_of_unread
    from bisketch.core.extras import require_extra

    check_output(output, source, options, extras.files)
    if output:
        require_extra("matplotlib", "plot")
    warn_of_unread([source], options | {"edges": None if edges == FAMILY_EDGES else edges})
    with progress_bar("compare") as advance:
        found = comparison.compare(
            attrs.evolve(
                load(source, options | {"edges": edges}),
                name=os.path.basename(source or "the query"),
            ),
            tasks=task or None,
            seeds=seeds,
            k=k,
            max_queries=max_queries,
            on_trial=lambda name, done, total: advance(done, total, name),
            algorithms=extras.algorithms,
            oracles=extras.oracles,
            **options,
        )
    with summary_beside(output):
        print_json(found) if json else _print_tables(found)
        if not json:
            print_notes()
    if output:
        write_file(output, found.to_html().encode())


def _print_tables(found: "Comparison") -> None:
    from bisketch.cli.output import print_table
    from bisketch.comparison.page import phrases
    from bisketch.comparison.page.report import usual_studies
    from bisketch.core.output.wording import plural, printable

    studies = usual_studies(found)
    seeds = phrases.seeds((point for study in studies for point in study.points), found.seeds)
    print(
        f"{printable(found.source)}: {found.vertices:,} vertices, {found.edges:,} edges, "
        f"{plural(found.components, 'component')}; means over {seeds}"
    )
    for study in studies:
        print("", printable(f"{study.first.task} (error: {study.first.meaning})"), sep="\n")
        print_table(phrases.table(study, by_value=False))
        print(*phrases.conclusions(study), sep="\n")
    note = phrases.seeds_note(studies)
    if note:
        print(f"\n{note}")
    if reasons := phrases.not_run(found.rows):
        print(f"\n{phrases.not_run_note(reasons)} The page and --json say why.")
