"""The figure of a replay."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from bisketch.core.jit import Array
from bisketch.core.output.figures import PALETTE, add_legend, panels_of


def _abscissa(updates: Array, times: Array) -> tuple[Any, str]:
    if np.isnan(times).any():
        return updates, "updates"
    if times.min() > 1e8 or times.min() < -1e8:
        return [datetime.fromtimestamp(time, UTC) for time in times], "time (UTC)"
    # Small numbers count from the start of some clock, and are no dates.
    units = [("days", 86_400), ("hours", 3600), ("seconds", 1)]
    name, length = next((unit for unit in units if np.ptp(times) > 5 * unit[1]), units[-1])
    return times / length, f"time ({name})"


def replay_figure(points: list[list[float]], name: str, title: str) -> Any:
    [axes] = panels_of((8, 4.4), 1, 1)
    updates, times, values, low, high, truth = np.array(points).T
    (x, label), colour = _abscissa(updates, times), PALETTE[0]
    if (low < high).any():
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0, label="interval")
    axes.plot(x, values, color=colour, marker="." if len(x) < 30 else "", label="sketch")
    if not np.isnan(truth).all():
        axes.plot(x, truth, "--", color="black", linewidth=1, label="truth")
    axes.set(xlabel=label, ylim=(0, None))
    axes.set_ylabel(name, parse_math=False)
    axes.set_title(title, parse_math=False, loc="left")
    add_legend(axes)
    return axes.figure
