"""info and plan: facts that take no queries."""

from typing import Annotated, Any

from typer import Option

from bisketch.core.options import Asking, Loading

from . import options as o


@o.with_flags(Loading)
def info(
    source: o.Source,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print exact figures, with the graph in memory."""
    from .. import tasks
    from .output import print_facts, print_json, progress_bar

    with progress_bar("reading") as advance:
        found = tasks.info(source, progress=advance, **options)
    if json:
        print_json(found)
    else:
        print_facts({name.replace("_", "-"): value for name, value in found.to_dict().items()})


@o.with_flags(Asking, oracle="bis")
def plan(
    vertices: Annotated[
        str | None, Option(metavar="N|FILE", help="How many vertices, or their labels.")
    ] = None,
    left: Annotated[str | None, Option(metavar="N|FILE", help="Or the first of two sides.")] = None,
    right: Annotated[str | None, Option(metavar="N|FILE", help="The second side.")] = None,
    task: o.Task = "count",
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print what a task would cost, without asking anything."""
    from bisketch.zoo.choosing import BIS_FIRST

    from .. import costs, wording
    from ..asking import given_vertices
    from .output import print_facts, print_json

    given = {"vertices": vertices, "left": left, "right": right}
    found, sides = given_vertices({k: o.parse_vertices(x) for k, x in given.items() if x}, "plan")
    cost = costs.priced(task, found.vertex_set, sides, options, BIS_FIRST)
    if json:
        print_json(cost)
    else:
        print_facts(wording.cost_facts(cost))
