"""The figures of a sweep. A colour is a model, and a shape a method."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bisketch.core.wording import printable
from bisketch.oracles.queries import model_name
from bisketch.streams.vertices.sets import VertexRange
from bisketch.zoo.request import request_for

from ..costs import cost_of
from ..plots import PALETTE, add_legend, panels_of
from .curves import Point, Spread, Study, cheapest, grouped

_SHAPES = "ov^sDPXph<>*"
_GREY = "#555555"
_WIDTH, _HEIGHT = 5.6, 3.8
_COMPUTED = [
    ("bis", "all-pairs"),
    ("bis", "paper"),
    ("bis", "tuned"),
    ("bis", "fitted"),
    ("or", "tuned"),
]
_AXIS_NAMES = {"noise": "chance of a wrong answer", "rounds": "rounds allowed", "queries": "budget"}


class Styles:
    """Models often ask the same queries. Their markers are hollow and of different sizes, so
    that those on one spot show as rings."""

    def __init__(self, points: Iterable[Point]) -> None:
        listed = list(points)
        self._models = list(dict.fromkeys(point.oracle for point in listed))
        self._methods = sorted({point.ran for point in listed})

    def of_model(self, model: str) -> dict[str, Any]:
        rank = self._models.index(model)
        marker = {"markersize": 4.5 + 3.6 * rank, "markerfacecolor": "none", "markeredgewidth": 1.1}
        return {
            "color": PALETTE[rank % len(PALETTE)],
            "linewidth": 1,
            "zorder": 3 - rank / 100,
            **marker,
        }

    def shape(self, method: str) -> str:
        return _SHAPES[self._methods.index(method) % len(_SHAPES)]

    def explain(self, axes: Any) -> None:
        for model in self._models:
            colour = self.of_model(model)["color"]
            axes.plot([], [], color=colour, linewidth=3, label=printable(model_name(model)))
        for method in self._methods:
            hollow = {"color": _GREY, "markerfacecolor": "none", "linestyle": ""}
            axes.plot([], [], marker=self.shape(method), label=printable(method), **hollow)


def _curve(
    axes: Any, styles: Styles, points: Sequence[Point], x: Any, y: Sequence[Spread], line: str = "-"
) -> None:
    style, (mean, low, high) = styles.of_model(points[0].oracle), np.array(y).T
    axes.plot(x, mean, linestyle=line, **style)
    axes.vlines(x, low, high, color=style["color"], alpha=0.45, linewidth=1)
    if line:
        axes.fill_between(x, low, high, color=style["color"], alpha=0.08, linewidth=0)
    for point, *place in zip(points, x, mean, strict=True):
        axes.plot(*place, marker=styles.shape(point.ran), **style)


def _baselines(axes: Any, study: Study, draw: Any) -> None:
    for (name, line), dashes in zip(study.baselines().items(), ("--", ":"), strict=True):
        style = {"color": _GREY, "linestyle": dashes, "linewidth": 1, "label": name}
        if len(set(line.values())) > 1:
            axes.plot(sorted(line), [line[value] for value in sorted(line)], **style)
        elif (level := next(iter(line.values()))) > 0:
            draw(level, **style)


def _finished(panels: Sequence[Any], styles: Styles) -> Any:
    styles.explain(panels[0])
    add_legend(panels[0], list(panels), columns=3 * min(len(panels), 2))
    return panels[0].figure


def _log_axes(axes: Any, x: str, y: str) -> None:
    # A log axis must hold some positive value before it is drawn.
    if not axes.lines:
        axes.set(xlim=(1, 10), ylim=(1, 10))
    axes.set(xscale="log", yscale="log", xlabel=x, ylabel=y)


def error_against_queries(study: Study) -> Any:
    [axes], styles = panels_of((_WIDTH, _HEIGHT + 1.2), 1, 1), Styles(study.points)
    errors = [x for point in study.points for x in point.error if 0 < x < np.inf]
    floor = 10 ** np.floor(np.log10(min(errors, default=0.1)) - 0.5)
    for points in grouped(study.points, "oracle", "method").values():
        points = sorted(points, key=lambda point: point.queries.mean)
        spreads = [Spread(*np.maximum(point.error, floor)) for point in points]
        _curve(axes, styles, points, [max(point.queries.mean, 1) for point in points], spreads)
    _baselines(axes, study, axes.axvline)
    _log_axes(axes, "queries", "error")
    axes.set_ylim(floor / 2, max(2 * max(errors, default=0), 10 * floor))
    axes.yaxis.set_major_formatter(lambda y, _: "0" if y < 1.01 * floor else f"{y:g}")
    axes.yaxis.set_minor_formatter("")
    return _finished([axes], styles)


def queries_against_rounds(each: Sequence[Study]) -> Any:
    columns, rows = min(len(each), 2), -(-len(each) // 2)
    size = _WIDTH + 3 * (columns - 1), (_HEIGHT - 0.8 * (rows > 1)) * rows + 1.2
    panels, styles = panels_of(size, rows, columns), Styles(x for s in each for x in s.points)
    for axes, study in zip(panels, each, strict=False):
        finished = [point for point in study.points if not point.is_stopped and point.queries.mean]
        for points in grouped(finished, "oracle").values():
            _curve(
                axes,
                styles,
                points,
                [x.rounds.mean for x in points],
                [x.queries for x in points],
                "",
            )
        _baselines(axes, study, axes.axhline)
        _log_axes(axes, "rounds", "queries")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.set_title(printable(study.first.task), parse_math=False)
    for spare in panels[len(each) :]:
        spare.set_visible(False)
    return _finished(panels[: len(each)], styles)


def queries_against_value(study: Study) -> Any:
    """Over rounds, a model's curve follows its cheapest method at each allowance."""
    [axes], over = panels_of((_WIDTH, _HEIGHT + 1.2), 1, 1), study.first.over
    points = [point for point in study.points if not point.is_stopped and point.queries.mean]
    if over == "rounds":
        points = [
            x for group in grouped(points, "oracle", "value").values() if (x := cheapest(group))
        ]
    styles = Styles(points)
    for curve in grouped(points, "oracle", *["method"] * (over != "rounds")).values():
        curve = sorted(curve, key=lambda point: point.value)
        _curve(axes, styles, curve, [x.value for x in curve], [x.queries for x in curve])
    _baselines(axes, study, axes.axhline)
    _log_axes(axes, _AXIS_NAMES.get(over, over), "queries")
    values = sorted({run.value or 0 for run in study.runs})
    if values[0] <= 0:
        axes.set_xscale("symlog", linthresh=min(filter(None, values), default=1))
    axes.set_xticks(values, [f"{value:,.10g}" for value in values])
    axes.set_xticks([], minor=True)
    return _finished([axes], styles)


def queries_against_vertices(epsilon: float, delta: float) -> Any:
    """Computed from the plans. The printed budget is so large that it gets a panel of its own."""
    printed, axes = panels_of((_WIDTH, _HEIGHT + 1.2), 2, 1, sharex=True, height_ratios=(1, 4))
    sizes = [1 << power for power in range(8, 31)]
    for (model, method), colour in zip(_COMPUTED, [_GREY, *PALETTE], strict=False):
        options = {"oracle": model, "method": method, "epsilon": epsilon, "delta": delta}
        request = request_for("count", options)
        costs = [cost_of(request, VertexRange(size)) for size in sizes]
        queries = [float(cost.queries) for cost in costs]
        axes.plot(sizes, queries, color=colour, label=f"{model_name(model)} {method}")
        if costs[0].printed_queries:
            budget = [cost.printed_queries for cost in costs]
            printed.plot(sizes, budget, "-.", color=colour, label="paper as printed")
    printed.set(yscale="log")
    _log_axes(axes, "vertices", "queries to count edges")
    add_legend(axes, [printed, axes], columns=3)
    return axes.figure
