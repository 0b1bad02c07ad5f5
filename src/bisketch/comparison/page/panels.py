"""A figure as wide as a paper's column, with a panel for each model and shared axes."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bisketch.comparison.curves import Spread
from bisketch.comparison.page.labels import FONT_POINTS, Line, label_lines
from bisketch.comparison.page.styles import Style
from bisketch.comparison.verdicts import MET, MISSED, UNDECIDED
from bisketch.core.extras import require_extra
from bisketch.core.output.wording import printable

#: In inches: a column, and the margins of a panel in it. Names may stand in the right one.
_WIDTH, _LEFT, _RIGHT, _ABOVE, _BELOW = 3.4, 0.55, 0.5, 0.24, 0.42
_LEAST_HEIGHT, _A_LINE, _MARKER_POINTS, _LONGEST_NAME, _MOST_TICKS = 1.25, 0.15, 3.6, 28, 6
_A_LETTER = 0.056
_LEGEND_MARKER = 0.25
GREY = "#666666"
_FILLS = {MET: "full", UNDECIDED: "left", MISSED: "none"}
#: In points: the arrow that stands for an open end of a range.
_ARROW = 13


class Curve(NamedTuple):
    """A method's points or, without a marker in its style, a line for reference."""

    name: str
    style: Style
    x: Sequence[float]
    y: Sequence[Spread]
    #: Each point's verdict, which decides how its marker is filled.
    verdicts: Sequence[str] = ()
    dashes: str = "-"
    #: Whether each bar is a range in its own right. An end of it that is NaN is open, and its
    #: `mean` is where the marker stands.
    has_ranges: bool = False


class Axis(NamedTuple):
    name: str
    #: The values to mark, with their texts. Powers of ten if it is empty.
    ticks: Mapping[float, str] = {}
    is_log: bool = True
    #: On a logarithmic axis, this value stands for 0.
    zero: float | None = None


def draw(
    title: str, panels: Mapping[str, Sequence[Curve]], x: Axis, y: Axis, columns: int = 1
) -> Any:
    panels = panels or {"No method finished": []}
    lines = [line for part in title.split("\n") for line in textwrap.wrap(part, 56 * columns)]
    rows, head = math.ceil(len(panels) / columns), 0.135 * len(lines) + 0.08
    tall = max(_LEAST_HEIGHT * (1 + 0.5 * (rows == 1)), _A_LINE * max(map(len, panels.values())))
    is_slanted = max(map(len, x.ticks.values()), default=0) * len(x.ticks) > 36
    below = _BELOW + 0.4 * is_slanted
    width, height = _WIDTH * columns, head + rows * (tall + _ABOVE) + below
    figure = require_extra("matplotlib.figure", "plot").Figure((width, height))
    require_extra("matplotlib.backends.backend_agg", "plot").FigureCanvasAgg(figure)
    words = {"size": FONT_POINTS, "parse_math": False}
    figure.text(0.05 / width, 1 - 0.05 / height, "\n".join(lines), va="top", **words)
    curves = [curve for panel in panels.values() for curve in panel]
    longest = max((min(len(curve.name), _LONGEST_NAME) for curve in curves), default=0)
    has_ranges = any(curve.has_ranges for curve in curves)
    margin = _A_LETTER * (longest + 2) + _LEGEND_MARKER * has_ranges
    inner = _WIDTH - _LEFT - min(max(margin, _RIGHT), 1.3)
    for index, (name, panel) in enumerate(panels.items()):
        left = index % columns * _WIDTH + _LEFT
        bottom = height - head - (index // columns + 1) * (tall + _ABOVE)
        axes = figure.add_axes([left / width, bottom / height, inner / width, tall / height])
        axes.set_title(printable(name)[:44], loc="left", pad=3, weight="bold", **words)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25, linewidth=0.5)
        _set_axis(axes, "x", x, [value for curve in curves for value in curve.x])
        _set_axis(axes, "y", y, [value for curve in curves for s in curve.y for value in s])
        axes.set_ylabel(y.name, **words)
        is_last = index >= len(panels) - columns
        axes.tick_params(labelsize=FONT_POINTS, length=2, pad=2, labelbottom=is_last)
        if is_last:
            axes.set_xlabel(printable(x.name)[:50], **words)
        for label in axes.get_xticklabels() if is_slanted else ():
            label.set(rotation=40, ha="right", rotation_mode="anchor")
        lines_drawn = [_drawn(axes, curve) for curve in panel]
        if has_ranges:  # Bars stand too close together for names beside them.
            _add_legend(axes, panel)
        else:
            label_lines(axes, lines_drawn)
    return figure


def _drawn(axes: Any, curve: Curve) -> Line:
    mean, low, high = np.array(curve.y).T
    colour, marker = curve.style
    if curve.has_ranges:
        _draw_ranges(axes, curve)
    else:
        axes.plot(curve.x, mean, linestyle=curve.dashes, color=colour, linewidth=0.9)
        axes.vlines(curve.x, low, high, color=colour, alpha=0.5, linewidth=0.6)
    for x, y, verdict in zip(curve.x, mean, curve.verdicts, strict=False):
        look = {"marker": marker, "ms": _MARKER_POINTS, "color": colour, "mew": 0.6}
        axes.plot(x, y, fillstyle=_FILLS[verdict], **look)
    name = printable(curve.name)
    name = name if len(name) <= _LONGEST_NAME else f"{name[:11]}…{name[-16:]}"
    return Line(name, colour, np.column_stack([curve.x, mean]))


def _draw_ranges(axes: Any, curve: Curve) -> None:
    """Thick bars with an arrow at each open end, and a faint line through their upper ends."""
    _, lows, highs = np.array(curve.y).T
    colour = curve.style.colour
    axes.plot(curve.x, highs, linestyle=curve.dashes, color=colour, linewidth=0.5, alpha=0.5)
    axes.vlines(curve.x, lows, highs, color=colour, linewidth=1.6)
    arrow = {"arrowstyle": "<-", "color": colour, "linewidth": 0.8, "mutation_scale": 6}
    for x, low, high in zip(curve.x, lows, highs, strict=True):
        if math.isnan(low) or math.isnan(high):
            start, rise = (high, -_ARROW) if math.isnan(low) else (low, _ARROW)
            axes.annotate("", (x, start), (0, rise), textcoords="offset points", arrowprops=arrow)


def _add_legend(axes: Any, curves: Sequence[Curve]) -> None:
    keys = []
    for colour, marker in (curve.style for curve in curves):
        keys += axes.plot([], [], color=colour, marker=marker, ms=_MARKER_POINTS, linewidth=0.9)
    names = [printable(curve.name)[:_LONGEST_NAME] for curve in curves]
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "handlelength": 1.2}
    legend = axes.legend(keys, names, fontsize=FONT_POINTS, frameon=False, **place)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _set_axis(axes: Any, which: str, axis: Axis, values: list[float]) -> None:
    values = [x for x in (*values, *axis.ticks) if math.isfinite(x)] or [1.0]
    low, high, ticks = min(values), max(values), dict(axis.ticks)
    if axis.is_log:
        if not ticks and math.floor(math.log10(high)) <= math.ceil(
            math.log10(low)
        ):  # So that two powers of ten can be marked.
            low, high = 10 ** math.floor(math.log10(low)), 10 ** math.ceil(math.log10(high))
        margin = max((high / low) ** 0.06, 1.15)
        limits = low / margin, high * margin
        powers = range(math.ceil(math.log10(limits[0])), math.floor(math.log10(limits[1])) + 1)
        ticks = ticks or {10.0**p: _power(p) for p in powers[:: len(powers) // _MOST_TICKS + 1]}
    else:
        limits = low - 0.4, high + 0.4
    ticks |= {} if axis.zero is None else {axis.zero: "0"}
    axes.set(**{f"{which}scale": "log" if axis.is_log else "linear", f"{which}lim": limits})
    marked = _spaced(ticks, limits) if axis.is_log and which == "x" else sorted(ticks)
    line = getattr(axes, f"{which}axis")
    line.set_ticks(marked, [printable(ticks[x])[-16:] for x in marked], parse_math=False)
    line.set_ticks([], minor=True)


def _spaced(ticks: Mapping[float, str], limits: tuple[float, float]) -> list[float]:
    """Those whose texts have room. A letter takes about a thirtieth of an axis."""
    values = sorted(ticks)
    kept, a_letter = values[:1], (limits[1] / limits[0]) ** (1 / 30)
    for value in values[1:]:
        letters = (len(ticks[kept[-1]]) + len(ticks[value])) / 2 + 0.4
        kept += [value] * (value / kept[-1] >= a_letter**letters)
    return kept


def short_number(value: float) -> str:
    """A tick's text, for a digit times a power of ten."""
    if value < 10**4:
        return f"{value:,g}"
    exponent = math.floor(math.log10(value))
    digit = round(value / 10**exponent)
    return _power(exponent) if digit == 1 else f"{digit}·{_power(exponent)}"


def _power(exponent: int) -> str:
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{10.0**exponent:,g}" if -3 <= exponent <= 3 else f"10{raised}"
