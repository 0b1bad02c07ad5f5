"""The fitted count's accuracy, on the families that calibrated it and on some that did not."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from bisketch.streams import generators

from .common import Options, graph_of, print_table
from .count_accuracy import share_within, trials
from .families import counting_graphs, held_out_graphs

VERTICES = 1 << 20
SETTINGS: dict[str, dict[str, Any]] = {
    "one round": {},
    "two rounds": {"rounds": 2},
    "one round of 100,000": {"max_queries": 100_000},
    "one round of 10,000": {"max_queries": 10_000},
}


def _rows(options: Options) -> Iterator[list[Any]]:
    groups: dict[str, list[Any]] = {}
    edges = options.scaled(10**7)
    largest = (
        ("held out", graph_of(generators.family(name, edges, vertices=size, seed=1), VERTICES))
        for name, size in (("gnm", VERTICES), ("clique", None), ("power-law", VERTICES))
    )
    graphs = chain(counting_graphs(options, VERTICES), held_out_graphs(options, VERTICES), largest)
    for number, (name, graph) in enumerate(graphs):
        group = name if name in ("public graphs", "held out") else "calibration"
        seeds = options.scaled(100 if graph.edge_count() < 500_000 else 20)
        for label, setting in SETTINGS.items():
            measured = trials(graph, seeds, "bis", number, method="fitted", **setting)
            groups.setdefault(f"{label}|{group}", []).append(measured)
    for label in SETTINGS:
        for key in (key for key in groups if key.startswith(label + "|")):
            runs, each = np.vstack(groups[key]), groups[key]
            yield [
                *key.split("|"),
                len(each),
                f"{runs[:, 2].min():,.0f} to {runs[:, 2].max():,.0f}",
                f"{share_within(runs[:, 0], 0.1):.1%}",
                f"{min(share_within(x[:, 0], 0.1) for x in each):.1%}",
                f"{runs[:, 1].mean():.1%}",
                f"{min(x[:, 1].mean() for x in each):.1%}",
                f"{runs[:, 0].mean():+.1%}",
            ]


def run(options: Options) -> None:
    headings = ["Form", "Graphs", "How many", "Queries", "Within 10%", "Worst graph"]
    headings += ["Interval held", "Worst graph", "Mean error"]
    print_table(
        "The fitted count, n = 2^20, 100 seeds a graph (20 on the largest)",
        headings,
        _rows(options),
    )
