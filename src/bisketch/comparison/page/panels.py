"""A figure as wide as a paper's column, with a panel for each model and shared axes."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bisketch.comparison.curves import Spread
from bisketch.comparison.page.labels import FONT_POINTS, Line, label_lines
from bisketch.comparison.page.styles import Style
from bisketch.core.extras import require_extra
from bisketch.core.output.wording import printable

#: In inches: a column, and the margins of a panel in it. Names may stand in the right one.
_WIDTH, _LEFT, _RIGHT, _ABOVE, _BELOW = 3.4, 0.55, 0.5, 0.24, 0.42
_LEAST_HEIGHT, _A_LINE, _MARKER_POINTS, _LONGEST_NAME, _MOST_TICKS = 1.25, 0.15, 3.6, 28, 6
_A_LETTER = 0.056
GREY = "#666666"


class Curve(NamedTuple):
    """A method's points or, without a marker in its style, a line for reference."""

    name: str
    style: Style
    x: Sequence[float]
    y: Sequence[Spread]
    #: Whether each point met the accuracy. If not, its marker is hollow.
    is_filled: Sequence[bool] = ()
    dashes: str = "-"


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
    inner = _WIDTH - _LEFT - min(max(_A_LETTER * (longest + 2), _RIGHT), 1.3)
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
        label_lines(axes, [_drawn(axes, curve) for curve in panel])
    return figure


def _drawn(axes: Any, curve: Curve) -> Line:
    (mean, low, high), (colour, marker) = np.array(curve.y).T, curve.style
    axes.plot(curve.x, mean, linestyle=curve.dashes, color=colour, linewidth=0.9)
    axes.vlines(curve.x, low, high, color=colour, alpha=0.5, linewidth=0.6)
    for x, y, is_filled in zip(curve.x, mean, curve.is_filled, strict=False):
        face = colour if is_filled else "none"
        axes.plot(x, y, marker=marker, ms=_MARKER_POINTS, color=colour, mfc=face, mew=0.6)
    name = printable(curve.name)
    name = name if len(name) <= _LONGEST_NAME else f"{name[:11]}…{name[-16:]}"
    return Line(name, colour, np.column_stack([curve.x, mean]))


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
    marked = _spaced(ticks, limits) if axis.is_log else sorted(ticks)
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


def _power(exponent: int) -> str:
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{10.0**exponent:,g}" if -3 <= exponent <= 3 else f"10{raised}"
