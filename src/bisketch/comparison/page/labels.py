"""Put each line's name near its end, where it covers no other name and few lines."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.jit import Array

FONT_POINTS = 7
#: In points: a name's height, and the steps at which places are tried.
_HEIGHT, _ACROSS, _UPWARD = 9.5, (5, 14, 30, 60, 100, 140), np.arange(-120, 121, 3.0)
#: To cover a line is as bad as to stand so many points away.
_COST_OF_A_LINE = 45


class Line(NamedTuple):
    name: str
    colour: str
    #: Rows (x, y). The name goes beside the last.
    path: Array


def label_lines(axes: Any, lines: Sequence[Line]) -> None:
    """The axes must have their final place and limits. Names may stand in the right margin."""
    figure = axes.figure
    scale = 72 / figure.dpi
    paths = [axes.transData.transform(line.path) * scale for line in lines]
    drawn = np.vstack([np.empty((0, 2)), *map(_along, paths)])
    _, bottom, _, top = axes.bbox.extents * scale
    taken: list[tuple[float, float, float]] = []
    for line, path in sorted(zip(lines, paths, strict=True), key=lambda x: -x[1][-1, 0]):
        text = axes.text(0, 0, line.name, size=FONT_POINTS, va="center", parse_math=False)
        width, end = text.get_window_extent().width * scale + 3, path[-1]
        last = figure.bbox.width * scale - width
        x, y = (a.ravel() for a in np.meshgrid(end[0] + np.array(_ACROSS), end[1] + _UPWARD))
        x = np.minimum(x, last)
        near = np.abs(drawn[:, 1] - y[:, None]) < _HEIGHT / 2
        covers = near & (drawn[:, 0] > x[:, None] - 2) & (drawn[:, 0] < x[:, None] + width)
        costs = np.hypot(x - end[0], 1.5 * (y - end[1])) + _COST_OF_A_LINE * covers.any(axis=1)
        costs[(y < bottom + _HEIGHT / 2) | (y > top - _HEIGHT / 3)] += 1e3
        for left, right, level in taken:
            costs[(np.abs(y - level) < _HEIGHT) & (x < right) & (x + width > left)] += 1e6
        best = int(costs.argmin())
        taken.append((x[best], x[best] + width, y[best]))
        place = axes.transData.inverted().transform(np.array([x[best], y[best]]) / scale)
        text.set(position=place, color=line.colour)
        if np.hypot(x[best] - end[0], y[best] - end[1]) > 8:
            leader = np.array([line.path[-1], place]).T
            axes.plot(*leader, ":", color=line.colour, linewidth=0.5, clip_on=False)


def _along(path: Array) -> Array:
    return np.vstack([path, *(np.linspace(a, b, 25) for a, b in pairwise(path))])
