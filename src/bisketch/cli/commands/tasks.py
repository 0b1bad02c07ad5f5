"""count, sample, components and edges, and run for any task."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from json import dumps
from typing import Annotated, Any

from typer import Argument, Exit, Option

from bisketch.cli import options as o
from bisketch.core.options import (
    BlackBoxOptions,
    ComponentsOptions,
    CountOptions,
    Draws,
    EdgesOptions,
    RunOptions,
    SampleOptions,
)
from bisketch.core.options.declare import OUTPUT, among, flag
from bisketch.core.output.wording import printable

#: As a shell reports Ctrl-C.
_INTERRUPTED = 130
#: A sheet is to be filled in.
_WAITING = 3


@o.with_flags(CountOptions, BlackBoxOptions, oracle=o.BIS)
def count(source: o.Sources = None, json: o.Json = False, **options: Any) -> None:
    """Estimate the number of edges, with an interval.

    Examples:
        bisketch count graph.csv
        bisketch count graph.csv --oracle or --epsilon 0.05
        bisketch count graph.csv --rounds 3
    """
    _run("count", source, json, None, options)


@o.with_flags(
    Draws,
    SampleOptions,
    BlackBoxOptions,
    oracle=o.BIS,
    k={"default": 100, "help": "How many edges to draw."},
)
def sample(source: o.Sources = None, json: o.Json = False, **options: Any) -> None:
    """Draw edges nearly uniformly, with replacement.

    Examples:
        bisketch sample graph.csv -k 10
        bisketch sample graph.csv -k 1000 --oracle or --json
    """
    _run("sample", source, json, None, options)


@o.with_flags(ComponentsOptions, BlackBoxOptions, oracle=o.BIS)
def components(
    source: o.Sources = None, labels: o.LabelsFile = None, json: o.Json = False, **options: Any
) -> None:
    """Find the connected components.

    BIS queries take two passes over a file. --oracle linear takes one, so a pipe gets that.

    Examples:
        bisketch components graph.csv --labels components.csv
        cat graph.csv | bisketch components -
    """
    is_one_pass = _is_pipe(source) and not options.keys() & {"via", "method", "rounds"}
    _run("components", source, json, labels, options, prefers_bis=not is_one_pass)


@o.with_flags(
    EdgesOptions,
    BlackBoxOptions,
    oracle=o.BIS,
    method={"default": "search"},
    hidden=("form", "via"),
)
def edges(
    source: o.Sources = None,
    output: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write source,target as CSV.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """List every edge of a graph, or every conflicting pair of a test.

    Examples:
        bisketch edges graph.csv -o edges.csv
        bisketch edges --ask './test.sh' --oracle is --vertices items.txt --journal run.log
        bisketch edges --sheet pools.csv --oracle is --vertices items.txt --edges 0:3
    """
    _run("edges", source, json, output, options)


@o.with_flags(RunOptions, BlackBoxOptions)
def run(
    task: Annotated[str, Argument(metavar="TASK", help="Any that `bisketch zoo` lists.")],
    source: o.Sources = None,
    output: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the result's rows as CSV.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Run any task, such as degrees, bipartite, edge-connectivity or a plug-in's.

    Examples:
        bisketch run degrees graph.csv --of ann,bob
        bisketch run edge-connectivity graph.csv -k 3
    """
    _run(task.lower(), source, json, output, options)


def _is_pipe(sources: list[str] | None) -> bool:
    from bisketch.core.output.atomic import is_stream

    return any(x == "-" or (is_stream(x) and not os.path.isdir(x)) for x in sources or ())


@contextmanager
def _ending_as_on_ctrl_c() -> Iterator[None]:
    """A command's processes have their own session, so they would outlive a plain exit."""
    numbers = [
        getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
    ]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _run(
    task: str,
    sources: list[str] | None,
    json: bool,
    output: str | None,
    options: dict[str, Any],
    prefers_bis: bool = False,
) -> None:
    from bisketch.algorithms.outcomes import Interrupted
    from bisketch.api.dispatch import perform
    from bisketch.cli.black_box import answerers, ask
    from bisketch.cli.output import check_output, print_result, progress_bar
    from bisketch.core.errors import InputError, WaitingError
    from bisketch.zoo.choice.choose import BIS_FIRST, PLAIN
    from bisketch.zoo.registry import task_named
    from bisketch.zoo.tasks.common import ConnectionTask

    ways = list(map(flag, answerers(options)))
    is_read = bool(sources) or "sql" in options
    if is_read:
        ways.insert(0, "a SOURCE" if sources else "--sql")
    if not ways:
        raise InputError(
            "Missing argument SOURCE; give a graph file, --sql, --ask, --sheet or --manual"
        )
    if len(ways) > 1:
        raise InputError(f"give either {ways[0]} or {ways[1]}, not both")
    if is_read and (unused := list(among(BlackBoxOptions, options))):
        raise InputError(f"{flag(unused[0])} goes with --ask, not with a SOURCE")
    inputs = [
        *(sources or ()),
        *map(options.get, ("vertices", "left", "right", "requires", "always")),
    ]
    journal = options.get("sheet", options.get("journal"))
    check_output(journal, inputs)
    check_output(output, inputs)
    check_output(options.get("transcript"), [*inputs, journal, output])
    if journal == "-" or (
        output and journal and os.path.realpath(output) == os.path.realpath(journal)
    ):
        raise InputError(
            f"the {'sheet' if 'sheet' in options else 'journal'} needs a file of its own"
        )
    is_unspecified = not options.keys() & {"oracle", "vertices", "via"}
    if _is_pipe(sources) and is_unspecified and isinstance(task_named(task), ConnectionTask):
        options["via"] = "graph"  # That sketch needs its vertices first, so the pipe is held.
    try:
        with progress_bar(task, shown=not options.get("manual")) as advance:

            def report(queries: int, known: str) -> None:
                advance(queries, options.get("max_queries"), f"{queries:,} queries, {known}")

            if not is_read:
                with _ending_as_on_ctrl_c():
                    result = ask(task, report, options)
            else:
                result = perform(
                    task,
                    o.one_source(sources, options),
                    options | {"progress": advance},
                    BIS_FIRST if prefers_bis else PLAIN,
                    report,
                )
    except WaitingError as waiting:
        print(printable(waiting), file=sys.stderr if json else sys.stdout)
        if json:
            print(dumps({"waiting": str(waiting)}))
        raise Exit(_WAITING) from None
    except Interrupted as interruption:
        print_result(task, interruption.known, json)
        raise Exit(_INTERRUPTED) from None
    print_result(task, result, json, output)
