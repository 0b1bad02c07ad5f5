"""Draw the manual's pictures again: two sweeps, a dozen vertices, and a trial."""

from pathlib import Path
from typing import Any

import bisketch
from bisketch.comparison import curves
from bisketch.comparison.least_queries import least_queries
from bisketch.comparison.page import phrases
from bisketch.comparison.page.plots import least_queries_against_value, queries_against_value
from bisketch.comparison.page.styles import styles_of
from bisketch.core.output.figures import PALETTE, encode, panels_of

from .common import FIRST_SEED, Options

DOCS = Path(__file__).resolve().parents[1] / "docs"
_EDGES = ["ab", "ac", "ad", "ae", "af", "ag", "ah", "ai", "bc", "hi", "jk", "kl"]
_PLACES = {
    "a": (0, 0), "b": (-1, 0.45), "c": (-0.45, 1), "d": (0.45, 1), "e": (1, 0.45), "f": (1, -0.45),
    "g": (0.45, -1), "h": (-0.45, -1), "i": (-1, -0.45), "j": (1.9, 0.8), "k": (1.9, 0),
    "l": (1.9, -0.8),
}  # fmt: skip
_BLUE, _ORANGE, _GREEN = PALETTE[0], PALETTE[1], PALETTE[3]
#: For each panel: its title, the colours of some sets, and the edges that are picked out.
_PANELS = [
    (
        "One query: left {b, j}, right {e, k, l}.\nThe edge j-k makes it a yes",
        {"bj": _BLUE, "ekl": _ORANGE},
        ["jk"],
    ),
    (
        "A ladder: each shade and the darker ones\nare a set. All four hold a neighbour of a",
        {"a": _BLUE, "cefhj": "#fdebc8", "bgk": "#f9c86b", "dl": "#e08a00", "i": "#8a4b00"},
        ["ac", "ab", "ad", "ai"],
    ),
    (
        "Buckets: {e, j} has 1 + 1 neighbours,\nbut {b, c} has one, for degrees of 2 + 2",
        {"ej": _BLUE, "bc": _GREEN},
        ["ae", "jk", "ab", "ac"],
    ),
]
#: The trial of docs/isolating.md. An edge is a left and a right rank, from 1. The first is found.
_TRIAL_EDGES = [(3, 2), (3, 3), (3, 4), (6, 1), (2, 7), (4, 6)]
_SHELLS = [(1, 1), (2, 2), (3, 4), (5, 8)]
#: For each side, what each shell is called for the edge that is found.
_SHELL_ROLES = [["clear", "clear", "clear", "holds a blocker"], ["free", "free", "not free", ""]]


def _adaptivity(options: Options) -> Any:
    graph = {"vertices": 1 << 20, "edges": options.scaled(200_000), "seed": FIRST_SEED}
    methods = ["tuned", "fitted", "splitting", "search"]
    given = {"over": "rounds=1,2,3,5,10,30,1000", "max_queries": 20_000_000, **graph}
    given["seeds"] = options.scaled(300)  # Enough for a verdict. A point stops once it has one.
    runs = bisketch.sweep("gnm", oracle="bis", method=methods, **given).runs
    runs += bisketch.sweep("gnm", oracle="or", method="tuned", **given).runs
    [study] = curves.studies(runs)
    print(*phrases.conclusions(study), sep="\n")
    return queries_against_value(study, styles_of(methods), columns=2)


def _least_queries(options: Options) -> Any:
    """The figure of docs/sweeps.md."""
    over = ["vertices=1000,4000,16000", "queries=500,1000,2000,4000,8000,16000,32000"]
    chosen = {"oracle": ["bis", "is", "or", "linear"], "method": ["search", "tuned"]}
    runs = bisketch.sweep("gnm", density=4, over=over, seeds=options.scaled(59), **chosen).runs
    [study] = curves.studies(runs)
    ranges = [least for least in least_queries(study) if least.too_few or least.enough]
    return least_queries_against_value(study, ranges)


def _dozen() -> Any:
    panels = panels_of((10.5, 3.1), 1, 3)
    for axes, (title, sets, picked) in zip(panels, _PANELS, strict=True):
        for edge in _EDGES:
            style = {"color": "black", "linewidth": 2.2} if edge in picked else {"color": "0.7"}
            axes.plot(*zip(*map(_PLACES.get, edge), strict=True), zorder=1, **style)
        for name, place in _PLACES.items():
            colour = next((sets[members] for members in sets if name in members), "white")
            ink = "white" if colour in (_BLUE, _GREEN, "#8a4b00") else "black"
            axes.scatter(*place, s=380, color=colour, edgecolors="0.3", zorder=2)
            axes.text(*place, name, ha="center", va="center", color=ink)
        axes.set(xlim=(-1.3, 2.2), ylim=(-1.3, 1.3), aspect="equal")
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
    return panels[0].figure


def _trial() -> Any:
    [axes] = panels_of((6.4, 3.3), 1, 1)
    for side, roles in enumerate(_SHELL_ROLES):
        for (first, last), role in zip(_SHELLS, roles, strict=True):
            colour = "#cfe8d9" if role in ("clear", "free") else "0.92"
            axes.fill_between([side - 0.1, side + 0.1], first - 0.42, last + 0.42, color=colour)
            beside = {"x": 1.14, "ha": "left"} if side else {"x": -0.14, "ha": "right"}
            axes.text(y=(first + last) / 2, s=role, va="center", **beside)
        axes.scatter([side] * 8, range(1, 9), s=170, color="white", edgecolors="0.3", zorder=3)
        axes.text(side, 0.2, ["Left", "Right"][side], ha="center", weight="bold")
    for edge in _TRIAL_EDGES:
        is_found = edge == _TRIAL_EDGES[0]
        axes.plot([0, 1], edge, color=_BLUE if is_found else "0.55", linewidth=3 if is_found else 1)
    for side, rank, name in ((0, 3, "u"), (1, 2, "v"), (0, 6, "b")):
        axes.text(side, rank, name, ha="center", va="center", zorder=4)
    axes.plot([1.5, 1.54, 1.54, 1.5], [0.58, 0.58, 4.42, 4.42], color="black", linewidth=1)
    axes.text(1.58, 2.5, "the region R", va="center")
    axes.set(xlim=(-0.7, 2.05), ylim=(8.6, -0.3))
    axes.set_axis_off()
    return axes.figure


def run(options: Options) -> None:
    folder = options.scratch if options.quick else DOCS
    (folder / "dozen.png").write_bytes(encode(_dozen(), "png"))
    (folder / "trial.png").write_bytes(encode(_trial(), "png"))
    (folder / "queries.png").write_bytes(encode(_adaptivity(options), "png", dpi=160))
    (folder / "least-queries.png").write_bytes(encode(_least_queries(options), "png", dpi=160))
