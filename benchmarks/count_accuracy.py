"""How often the one-round counts are within epsilon, and the truth within their intervals."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bisketch
from bisketch.streams import DynamicGraph
from bisketch.zoo.registry import model_named

from .common import Options, over_seeds, print_table
from .families import counting_graphs

#: Oracle, log2 n and epsilon. Linear asks the same queries as OR.
SETTINGS = [
    ("bis", 20, 0.1),
    ("bis", 20, 0.05),
    ("bis", 20, 0.3),
    ("bis", 13, 0.1),
    ("bis", 26, 0.1),
]
SETTINGS += [("or", power, epsilon) for _, power, epsilon in SETTINGS]


def trials(graph: DynamicGraph, seeds: int, oracle: str, batch: int = 0, **options: Any) -> Any:
    """For a `batch` of seeds: the relative error, whether the interval held, and the cost."""
    edges = graph.edge_count()

    def trial(seed: int) -> tuple[float, bool, int, int]:
        found = bisketch.count_edges(
            model_named(oracle).over(graph, threads=1), seed=seed + batch * seeds, **options
        )
        return (
            found.estimate / edges - 1,
            found.low <= edges <= found.high,
            found.queries,
            found.rounds,
        )

    return np.array(over_seeds(seeds, trial))


def share_within(errors: Any, epsilon: float) -> float:
    return float(np.mean(np.abs(errors) <= epsilon + 1e-9))


def _rows(options: Options) -> Iterator[list[Any]]:
    for oracle, power, epsilon in SETTINGS:
        measured = []
        for name, graph in counting_graphs(options, 1 << power):
            errors, held, queries, _ = trials(graph, options.scaled(100), oracle, epsilon=epsilon).T
            label = f"{name}, m = {graph.edge_count():,}"
            measured.append((share_within(errors, epsilon), held.mean(), abs(errors.mean()), label))
        within, held, bias, _ = zip(*measured, strict=True)
        setting = [oracle.upper(), f"2^{power}", epsilon, int(queries[0]), len(measured)]
        worst = f"{min(within):.1%} ({min(measured)[3]})"
        yield [*setting, f"{np.mean(within):.1%}", worst, f"{min(held):.1%}", f"{max(bias):.1%}"]


def run(options: Options) -> None:
    headings = [
        "Oracle",
        "n",
        "Epsilon",
        "Queries",
        "Graphs",
        "Within epsilon",
        "On the worst graph",
    ]
    headings += ["Worst interval coverage", "Largest bias"]
    title = f"One-round counts, delta 0.05, {options.scaled(100)} seeds on each graph"
    print_table(title, headings, _rows(options))
