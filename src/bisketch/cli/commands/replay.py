"""replay."""

import os
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bisketch.cli import options as o
from bisketch.core.options import StreamOptions
from bisketch.core.options.declare import OUTPUT, TIME

if TYPE_CHECKING:
    from bisketch.sketches.replaying.replay import Snapshot


@o.with_flags(StreamOptions, hidden=("max_set_size", "rounds"))
def replay(
    *,
    source: o.Sources = None,
    every: Annotated[
        str,
        Option(
            metavar="N|SPAN",
            help="Print a result every N updates, or at each multiple of a span such as 1h or 1mo.",
            rich_help_panel=TIME,
        ),
    ],
    task: o.Task = "count",
    window: Annotated[
        str | None,
        Option(
            metavar="SPAN",
            help="Drop each edge this long after its time: seconds, or 15m, 12h, 7d, 2w, 1y.",
            rich_help_panel=TIME,
        ),
    ] = None,
    lateness: Annotated[
        str,
        Option(metavar="SPAN", help="How far timestamps may run backwards.", rich_help_panel=TIME),
    ] = "0",
    check: Annotated[
        bool,
        Option(
            "--check", help="Keep the exact graph too, and print the truth.", rich_help_panel=OUTPUT
        ),
    ] = False,
    plot: Annotated[
        str | None,
        Option(metavar="FILE", help="Draw the results as PNG, SVG or PDF.", rich_help_panel=OUTPUT),
    ] = None,
    checkpoint: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Save the state in this file, and go on from it.",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Print results as a stream goes by, from one running sketch.

    Examples:
        bisketch replay graph.csv --every 1000 --oracle or
        bisketch replay graph.csv --task components --every 1d --window 7d --check
    """
    from bisketch.cli import wording
    from bisketch.cli.output import (
        check_output,
        print_json,
        progress_bar,
        summary_beside,
        write_file,
    )
    from bisketch.cli.replay_plot import replay_figure
    from bisketch.core.errors import InputError
    from bisketch.core.output import figures
    from bisketch.core.output.notes import kept_notes
    from bisketch.sketches.replaying.replay import Replay
    from bisketch.zoo.registry import task_named

    figure_format = _figure_format(plot, task) if plot else ""
    check_output(plot, source, options)
    check_output(checkpoint, source, options)
    if plot and checkpoint and os.path.realpath(plot) == os.path.realpath(checkpoint):
        raise InputError("the plot and the checkpoint need files of their own")
    with summary_beside(plot), progress_bar("replay", shown=not sys.stdout.isatty()) as advance:
        options["progress"] = advance
        steps = Replay(
            o.one_source(source, options), task, every, window, lateness, check, checkpoint, options
        )
        steps.points = [] if plot else None
        for line in kept_notes() if sys.stderr.isatty() else []:
            print(wording.printable(line), file=sys.stderr)
        for snapshot in steps:
            print_json(snapshot) if json else _print_snapshot(task, snapshot)
    if plot:
        title = wording.printable(Path(source[0] if source else "the query").name) + (
            f", window {window}" if window else ""
        )
        figure = replay_figure(steps.points or [], task_named(task).point_name or task, title)
        write_file(plot, figures.encode(figure, figure_format))


def _figure_format(path: str, task: str) -> str:
    from bisketch.cli.output import is_standard_output
    from bisketch.core.errors import InputError
    from bisketch.core.extras import require_extra
    from bisketch.core.output.figures import FIGURE_FORMATS
    from bisketch.zoo.registry import task_named

    require_extra("matplotlib", "plot")
    if not task_named(task).has_point:
        raise InputError(f"--plot draws one value, such as a count; a {task} has no single value")
    if is_standard_output(path) and not Path(path).suffix:
        return "png"
    if (suffix := Path(path).suffix[1:].lower()) not in FIGURE_FORMATS:
        raise InputError(f"--plot needs a name that ends in .{', .'.join(FIGURE_FORMATS)}")
    return suffix


def _print_snapshot(name: str, snapshot: "Snapshot") -> None:
    from bisketch.cli.output import row_lines
    from bisketch.core.output.wording import printable
    from bisketch.zoo.registry import task_named

    when = ""
    if snapshot.time is not None:
        dated = 1e8 < snapshot.time < 1e11
        moment = datetime.fromtimestamp(snapshot.time, UTC) if dated else None
        when = f"{moment:%Y-%m-%d %H:%M:%S}  " if moment else f"time {snapshot.time:.15g}  "
    task, result, truth = task_named(name), snapshot.result, snapshot.truth
    if type(truth) is int:
        truth = f"{truth:,}"
    truth = "" if truth is None else f"; truth {truth}"
    print(printable(f"{snapshot.updates:>11,}  {when}{task.headline(result)}{truth}"))
    if task.prints_table and (table := task.table(result)):
        sys.stdout.writelines(f"{'':13}{line}\n" for line in row_lines(table[1]))
    sys.stdout.flush()
