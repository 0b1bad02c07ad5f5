"""info and plan: facts that take no queries."""

from typing import Annotated

from typer import Option

from . import options as o


def info(
    source: o.Source,
    vertices: o.Vertices = None,
    format: o.Format = None,
    delta_column: o.DeltaColumn = None,
    time_column: o.TimeColumn = None,
    header: o.Header = None,
    encoding: o.Encoding = None,
    json: o.Json = False,
) -> None:
    """Print exact figures, with the graph in memory."""
    reading = o.pick(locals(), *o.READING)
    from .. import tasks
    from .output import print_facts, print_json, progress_bar

    with progress_bar("reading") as advance:
        found = tasks.info(source, vertices=o.parse_vertices(vertices), progress=advance, **reading)
    if json:
        print_json(found)
    else:
        print_facts({name.replace("_", "-"): value for name, value in found.to_dict().items()})


def plan(
    vertices: Annotated[str, Option(metavar="N|FILE", help="How many vertices, or their labels.")],
    task: o.Task = "count",
    oracle: o.Oracle = "bis",
    method: o.Method = "tuned",
    epsilon: o.Epsilon = 0.1,
    delta: o.Delta = 0.05,
    k: o.Draws = None,
    edges: o.EdgeRange = None,
    seed: o.Seed = 0,
    json: o.Json = False,
) -> None:
    """Print what a task would cost, without asking anything."""
    asking = o.pick(locals(), *o.ASKING)
    from .. import costs, wording
    from .output import print_facts, print_json

    cost = costs.plan(task, vertices=o.parse_vertices(vertices), **asking)
    if json:
        print_json(cost)
    else:
        print_facts(wording.cost_facts(cost))
