"""Draw the README's plot again, from the plans."""

from pathlib import Path

import bisketch
from bisketch import plots

from .common import Options

PATH = Path(__file__).resolve().parents[1] / "docs" / "queries.png"
_LINES = [
    ("every pair", "bis", "all-pairs", "#555555"),
    ("BIS, the paper with runnable constants", "bis", "paper", "#D55E00"),
    ("BIS, tuned", "bis", "tuned", "#0072B2"),
    ("OR or Linear", "or", "tuned", "#009E73"),
]


def run(_options: Options) -> None:
    [axes] = plots.new_axes()
    axes.figure.set_size_inches(7.5, 3.2)
    sizes = [1 << power for power in range(8, 31)]
    for label, oracle, method, colour in _LINES:
        costs = (bisketch.plan("count", vertices=n, oracle=oracle, method=method) for n in sizes)
        queries = [float(cost.queries) for cost in costs]
        axes.plot(sizes, queries, color=colour)
        at = 11 if method == "all-pairs" else len(sizes) - 1
        place = {"xytext": (-4, 5), "textcoords": "offset points", "ha": "right"}
        axes.annotate(label, (sizes[at], queries[at]), color=colour, **place)
    axes.set_xscale("log", base=2)
    axes.set(yscale="log", ylim=(1e3, 1e12), xlabel="vertices", ylabel="queries")
    axes.set_title("Counting edges in one round (computed from the plans)", loc="left")
    PATH.write_bytes(plots.encode(axes.figure, "png"))
