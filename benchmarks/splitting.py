"""The splitting method's accuracy and time, on graphs that did and did not tune its schedule."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

import bisketch
from bisketch.oracles import BISOracle
from bisketch.streams import DynamicGraph, generators
from bisketch.zoo.tasks.sample import degree_class_distance

from .common import Options, best_seconds, graph_of, over_seeds, print_table
from .families import counting_graphs, held_out_graphs

VERTICES, ROUNDS = 1 << 20, (3, 5)


def _graphs(options: Options) -> Iterator[tuple[str, DynamicGraph]]:
    largest = (
        (
            "10^7 edges",
            graph_of(generators.family(name, options.scaled(10**7), vertices=size), VERTICES),
        )
        for name, size in (("clique", None), ("power-law", VERTICES))
    )
    none = [("families", graph_of(np.empty((0, 2), np.int64), VERTICES))]
    for name, graph in chain(
        none, counting_graphs(options, VERTICES), held_out_graphs(options, VERTICES), largest
    ):
        yield name if name in ("public graphs", "held out", "10^7 edges") else "families", graph


def _measured(graph: DynamicGraph, rounds: int, options: Options) -> list[float]:
    """The share of good counts, their most queries, the draws' distance, and their most queries."""
    edges, given = graph.edge_count(), {"method": "splitting", "rounds": rounds}
    seeds = options.scaled(100 if edges < 500_000 else 20)
    counts = over_seeds(
        seeds, lambda x: bisketch.count_edges(BISOracle(graph, threads=1), seed=x, **given)
    )
    samples = over_seeds(
        options.scaled(40 if edges < 500_000 else 10),
        lambda x: bisketch.sample_edges(BISOracle(graph, threads=1), 100, seed=x, **given),
    )
    good = [abs(x.estimate - edges) <= 0.1 * edges and x.low <= edges <= x.high for x in counts]
    drawn, frozen = np.array([pair for x in samples for pair in x.edges], np.int64), graph.frozen()
    assert frozen.has_edges(drawn.reshape(-1, 2)).all()
    # So few draws are some way from uniform by chance alone, which is taken off.
    fair = frozen.edges[np.random.default_rng(0).integers(max(edges, 1), size=len(drawn))]
    distance = degree_class_distance(drawn, frozen) - degree_class_distance(fair, frozen)
    return [
        np.mean(good),
        max(x.queries for x in counts),
        distance,
        max(x.queries for x in samples),
    ]


def _rows(options: Options) -> Iterator[list[Any]]:
    groups: dict[tuple[int, str], list[list[float]]] = {}
    for group, graph in _graphs(options):
        for rounds in ROUNDS:
            groups.setdefault((rounds, group), []).append(_measured(graph, rounds, options))
    for (rounds, group), rows in sorted(groups.items()):
        good, queries, distance, sampling = np.array(rows).T
        counting = [int(queries.max()), f"{good.mean():.1%}", f"{good.min():.0%}"]
        yield [rounds, group, len(rows), *counting, int(sampling.max()), f"{distance.max():.3f}"]


def _time_rows(options: Options) -> Iterator[list[Any]]:
    oracle = BISOracle(graph_of(generators.gnm(VERTICES, options.scaled(10**6)), VERTICES))
    search = best_seconds(partial(bisketch.count_edges, oracle, method="search"))
    for rounds in ROUNDS:
        seconds = best_seconds(partial(bisketch.count_edges, oracle, rounds=rounds))
        yield [rounds, f"{seconds:.2f}", f"{seconds / search:.2f}"]


def run(options: Options) -> None:
    headings = [
        "Rounds",
        "Graphs",
        "How many",
        "Count: most queries",
        "Within 10% and the interval",
    ]
    headings += ["Worst graph", "100 draws: most queries", "Largest total variation"]
    print_table("The splitting method, n = 2^20", headings, _rows(options))
    headings = ["Rounds", "Seconds", "Over the search's"]
    print_table("Its count of a million edges in memory", headings, _time_rows(options))
