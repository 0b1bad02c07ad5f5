"""describe, info and plan: facts that take no queries."""

import shlex
from typing import Annotated, Any

from typer import Argument, Option

from bisketch.cli import options as o
from bisketch.core.options import Loading, PlanOptions
from bisketch.core.options.declare import INPUT


@o.with_flags(Loading)
def describe(
    source: o.Sources = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Show how a source is read, or what a saved sketch holds.

    For a source, it shows each column's role, the first rows as updates, each doubt, and the
    options that give this reading with nothing guessed. It reads for about two seconds at most.

    Examples:
        bisketch describe graph.csv
        bisketch describe graph.csv --ends source,target --json
    """
    from bisketch.api import description
    from bisketch.cli.output import print_json
    from bisketch.core.errors import InputError

    found = description.describe(o.one_source(source, options), **options)
    if json:
        print_json(found)
    else:
        print(found, flush=True)
    if isinstance(found, description.SourceDescription) and found.error:
        raise InputError(found.error)


@o.with_flags(Loading)
def info(
    source: o.Sources = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print exact figures, with the graph in memory.

    Examples:
        bisketch info graph.csv
        bisketch info graph.csv --ends source,target --at 2024-01-31
    """
    from bisketch.api import tasks
    from bisketch.cli.output import print_facts, print_json, progress_bar

    with progress_bar("reading") as advance:
        found = tasks.info(o.one_source(source, options), progress=advance, **options)
    if json:
        print_json(found)
    else:
        facts = {name.replace("_", "-"): value for name, value in found.to_dict().items()}
        print_facts({name: value for name, value in facts.items() if name != "reading"})


@o.with_flags(PlanOptions, oracle=o.BIS, hidden=("seed",))
def plan(
    source: Annotated[str | None, Argument(metavar="", hidden=True)] = None,
    vertices: Annotated[
        str | None,
        Option(metavar="N|FILE", help="How many vertices, or their labels.", rich_help_panel=INPUT),
    ] = None,
    left: Annotated[
        str | None,
        Option(
            metavar="N|FILE",
            help="The first of two sides, in place of --vertices.",
            rich_help_panel=INPUT,
        ),
    ] = None,
    right: Annotated[
        str | None, Option(metavar="N|FILE", help="The second side.", rich_help_panel=INPUT)
    ] = None,
    task: o.Task = "count",
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print what a task would cost, without asking anything.

    Examples:
        bisketch plan --vertices 2^20
        bisketch plan --task edges --oracle is --vertices 96 --edges 0:4
    """
    from bisketch.api.plan import priced
    from bisketch.cli import wording
    from bisketch.cli.black_box import given_vertices
    from bisketch.cli.output import print_facts, print_json
    from bisketch.core.errors import InputError
    from bisketch.zoo.choice.defaults import BIS_FIRST

    if source is not None:
        raise InputError(
            "plan reads no graph, since a cost depends only on the number of vertices. Give that "
            f"as --vertices N; `bisketch info {shlex.quote(source)}` shows it"
        )
    given = {"vertices": vertices, "left": left, "right": right}
    found, sides = given_vertices({k: o.parse_vertices(x) for k, x in given.items() if x}, "plan")
    cost = priced(task, found.vertex_set, sides, options, BIS_FIRST)
    if json:
        print_json(cost)
    else:
        print_facts(wording.cost_facts(cost))
