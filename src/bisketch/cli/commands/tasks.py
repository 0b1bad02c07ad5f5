"""count, sample, components and edges, and run for any task."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from json import dumps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from bisketch.cli import options as o
from bisketch.core.errors import InputError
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

if TYPE_CHECKING:
    from bisketch.zoo.choice.defaults import Defaults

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
    _run("components", source, json, labels, options, prefers_bis=True)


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


def _defaults_for(
    task: str, sources: list[str] | None, options: dict[str, Any], prefers_bis: bool
) -> "Defaults":
    """What a command prefers for these sources, where the user has not said."""
    from bisketch.zoo.choice.defaults import BIS_FIRST, PLAIN
    from bisketch.zoo.registry import task_named
    from bisketch.zoo.tasks.common import ConnectionTask

    defaults = BIS_FIRST if prefers_bis else PLAIN
    if not any(map(_is_pipe, sources or ())):
        return defaults
    if options.keys().isdisjoint({"via", "method", "rounds"}):
        defaults = PLAIN  # BIS queries would take two passes.
    if isinstance(task_named(task), ConnectionTask):
        return defaults._replace(via="graph")
    return defaults


def _is_pipe(path: str) -> bool:
    from bisketch.core.output.atomic import is_stream

    return path == "-" or (is_stream(path) and not os.path.isdir(path))


@contextmanager
def _treat_signals_as_ctrl_c() -> Iterator[None]:
    """Within this block, a signal that would end the process raises `KeyboardInterrupt`.

    The user's command runs in a session of its own, so it would outlive a plain exit.
    """
    names = [name for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]
    numbers = [getattr(signal, name) for name in names]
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
    """Run a task on the source or the black box that the options name, and print its result."""
    from bisketch.algorithms.outcomes import Interrupted
    from bisketch.api.dispatch import perform
    from bisketch.cli.black_box import ask
    from bisketch.cli.output import print_result, progress_bar
    from bisketch.core.errors import WaitingError

    _require_one_input(sources, options)
    _check_outputs(sources, output, options)
    try:
        with progress_bar(task, shown=not options.get("manual")) as advance:

            def report(queries: int, known: str) -> None:
                advance(queries, options.get("max_queries"), f"{queries:,} queries, {known}")

            if sources or "sql" in options:
                source = o.one_source(sources, options)
                defaults = _defaults_for(task, sources, options, prefers_bis)
                result = perform(task, source, options | {"progress": advance}, defaults, report)
            else:
                with _treat_signals_as_ctrl_c():
                    result = ask(task, report, options)
    except WaitingError as waiting:
        print(printable(waiting), file=sys.stderr if json else sys.stdout)
        if json:
            print(dumps({"waiting": str(waiting)}))
        raise Exit(_WAITING) from None
    except Interrupted as interruption:
        print_result(task, interruption.known, json, output)
        raise Exit(_INTERRUPTED) from None
    print_result(task, result, json, output)


def _require_one_input(sources: list[str] | None, options: dict[str, Any]) -> None:
    """Refuse a command line that names no source or black box, or more than one."""
    from bisketch.cli.black_box import answerers

    reads_edges = bool(sources) or "sql" in options
    inputs = [flag(name) for name in answerers(options)]
    if reads_edges:
        inputs.insert(0, "a SOURCE" if sources else "--sql")
    if not inputs:
        raise InputError(
            "Missing argument SOURCE; give a graph file, --sql, --ask, --sheet or --manual"
        )
    if len(inputs) > 1:
        raise InputError(f"give either {inputs[0]} or {inputs[1]}, not both")
    box_options = list(among(BlackBoxOptions, options))
    if reads_edges and box_options:
        raise InputError(f"{flag(box_options[0])} goes with --ask, not with a SOURCE")


def _check_outputs(sources: list[str] | None, output: str | None, options: dict[str, Any]) -> None:
    """Refuse any file to be written that is also an input, or another of the outputs."""
    from bisketch.cli.output import check_output

    kind = "sheet" if "sheet" in options else "journal"
    answers = options.get(kind)
    check_output(answers, sources, options)
    check_output(output, sources, options)
    check_output(options.get("transcript"), sources, options, [answers, output])
    is_shared = output and answers and os.path.realpath(output) == os.path.realpath(answers)
    if answers == "-" or is_shared:
        raise InputError(f"the {kind} needs a file of its own")
