"""Figures, drawn with matplotlib when they are asked for."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from .costs import cost_of
from .extras import require_extra
from .oracles.queries import MODEL_NAMES
from .settings import checked_settings

if TYPE_CHECKING:
    from .comparison import Comparison, Row
    from .replaying import Snapshot

# Okabe and Ito's colours, which stay distinct with colour blindness.
_COLOURS = {"bis": "#0072B2", "or": "#E69F00", "linear": "#009E73", "is": "#CC79A7"}
_MARKERS = {"tuned": "o", "adaptive": "^", "paper": "s", "all-pairs": "X", "sampled-pairs": "P"}
_GREY = "#555555"
_COMPUTED = [("bis", "all-pairs"), ("bis", "paper"), ("bis", "tuned"), ("or", "tuned")]
FIGURE_FORMATS = ("png", "svg", "pdf")


def _panels(size: tuple[float, float], rows: int, columns: int, **sharing: Any) -> Any:
    figure = require_extra("matplotlib.figure", "plot").Figure(size, layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return panels


def new_axes(columns: int = 1, width: float = 8.0) -> Any:
    return _panels((width, 4.4), 1, columns, sharey=True)


def encode(figure: Any, format: str) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format=format, dpi=110)
    return buffer.getvalue()


def _legend(axes: Any, panels: Sequence[Any] = ()) -> None:
    entries: dict[str, Any] = {}
    for panel in panels or [axes]:
        handles, labels = panel.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    legend = axes.figure.legend(entries.values(), entries, loc="outside right upper", frameon=False)
    for text in legend.get_texts():
        text.set(parse_math=False, fontsize=9)


def _style(oracle: str, method: str) -> dict[str, Any]:
    baseline = method.endswith("pairs")
    return {
        "label": method if baseline else f"{MODEL_NAMES.get(oracle, oracle)} {method}",
        "color": _GREY if baseline else _COLOURS.get(oracle, "#D55E00"),
        "marker": _MARKERS.get(method, "D"),
        # OR often asks the same queries as BIS or Linear, so it must show behind them.
        "markersize": 11 if oracle == "or" else 7,
        "zorder": 2 if oracle == "or" else 3,
    }


def _measured(rows: Sequence["Row"], task: str) -> list["Row"]:
    return [row for row in rows if row.task == task and row.queries]


def error_against_queries(comparison: "Comparison") -> Any:
    [axes] = new_axes()
    rows = _measured([*comparison.rows, *comparison.sweep], "count")
    for key in dict.fromkeys((row.oracle, row.method) for row in rows):
        points = sorted(
            (r.queries, 100 * (r.error or 0)) for r in rows if (r.oracle, r.method) == key
        )
        axes.plot(*zip(*points, strict=True), linewidth=1, **_style(*key))
    axes.set(xscale="log", xlabel="queries", ylabel="mean relative error of the count (%)")
    _legend(axes)
    return axes.figure


def queries_against_rounds(comparison: "Comparison") -> Any:
    tasks = list(dict.fromkeys(row.task for row in comparison.rows))
    panels = new_axes(max(len(tasks), 1), width=10)
    for axes, task in zip(panels, tasks, strict=False):
        for row in _measured(comparison.rows, task):
            axes.plot(row.rounds, row.queries, linestyle="", **_style(row.oracle, row.method))
        axes.set(xscale="log", yscale="log", xlabel="rounds", title=task)
        axes.xaxis.set_major_formatter("{x:g}")
    panels[0].set(ylabel="queries")
    _legend(panels[0], list(panels))
    return panels[0].figure


def queries_against_vertices(comparison: "Comparison") -> Any:
    """The printed budget is so far above the rest that it gets a panel of its own."""
    printed, axes = _panels((8, 5.2), 2, 1, sharex=True, height_ratios=(1, 4))
    sizes = [1 << power for power in range(8, 31)]
    accuracy: dict[str, Any] = {"epsilon": comparison.epsilon, "delta": comparison.delta}
    for key in _COMPUTED:
        settings = checked_settings("count", oracle=key[0], method=key[1], **accuracy)
        costs, style = [cost_of(settings, size) for size in sizes], _style(*key)
        line = {"color": style["color"], "linestyle": ":" if key[1] == "paper" else "--"}
        axes.plot(
            sizes, [float(c.queries) for c in costs], label=f"{style['label']}, computed", **line
        )
        if key[1] == "paper":
            budget = [cost.printed_queries for cost in costs]
            printed.plot(sizes, budget, "-.", color="#D55E00", label="paper as printed, computed")
    for row in _measured(comparison.rows, "count"):
        style = _style(row.oracle, row.method)
        style["label"] += ", measured"
        axes.plot(comparison.vertices, row.queries, linestyle="", **style)
    for panel in (printed, axes):
        panel.set(yscale="log")
    axes.set_xscale("log", base=2)
    axes.set(xlabel="vertices", ylabel="queries to count edges")
    _legend(axes, [printed, axes])
    return axes.figure


def replay_figure(snapshots: Sequence["Snapshot"], task: str, title: str) -> Any:
    [axes] = new_axes()
    times = [s.time for s in snapshots if s.time is not None]
    # Small numbers are ticks of some clock, not dates.
    dated = len(times) == len(snapshots) and min(times, default=0) > 1e8
    x = [datetime.fromtimestamp(t, UTC) for t in times] if dated else [s.updates for s in snapshots]
    colour = _COLOURS["bis"]
    if task == "count":
        low, high = [s.low for s in snapshots], [s.high for s in snapshots]
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0, label="interval")
    values = [s.estimate if task == "count" else s.components for s in snapshots]
    axes.plot(x, values, color=colour, marker="." * (len(x) < 30), label="sketch")
    if snapshots[0].truth is not None:
        axes.plot(x, [s.truth for s in snapshots], "--", color="black", linewidth=1, label="truth")
    axes.set(xlabel="time (UTC)" if dated else "updates", ylim=(0, None))
    axes.set_ylabel("edges" if task == "count" else "components")
    axes.set_title(title, parse_math=False, loc="left")
    _legend(axes)
    return axes.figure
