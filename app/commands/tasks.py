"""count, sample and components."""

from typing import Annotated, Any

from typer import Option

from . import options as o


def count(
    source: o.Source,
    epsilon: o.Epsilon = 0.1,
    delta: o.Delta = 0.05,
    edges: o.EdgeRange = None,
    oracle: o.Oracle = "bis",
    method: o.Method = "tuned",
    via: o.Via = None,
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
    """Estimate the number of edges, with an interval."""
    _run("count", locals())


def sample(
    source: o.Source,
    k: Annotated[int, Option("-k", "--k", help="How many edges to draw.")] = 100,
    epsilon: o.Epsilon = 0.1,
    delta: o.Delta = 0.05,
    oracle: o.Oracle = "bis",
    method: o.Method = "tuned",
    via: o.Via = None,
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
    """Draw edges nearly uniformly, with replacement."""
    _run("sample", locals())


def components(
    source: o.Source,
    labels: o.LabelsFile = None,
    delta: o.Delta = 0.05,
    oracle: o.Oracle = "bis",
    method: o.Method = "tuned",
    via: o.Via = None,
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
    """Find the connected components. --oracle linear needs only one pass."""
    _run("components", locals())


def _run(task: str, arguments: dict[str, Any]) -> None:
    from ..settings import checked_settings
    from ..tasks import run
    from .output import check_output, print_result, progress_bar

    settings = checked_settings(task, **o.pick(arguments, *o.ASKING))
    vertices = o.parse_vertices(arguments["vertices"])
    check_output(arguments.get("labels"), [arguments["source"], vertices])
    options = o.pick(arguments, "via", "threads", *o.READING)
    with progress_bar(task) as advance:
        result = run(arguments["source"], settings, vertices, progress=advance, **options)
    print_result(result, arguments["json"], arguments.get("labels"))
