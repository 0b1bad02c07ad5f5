"""The many-round search: its accuracy and its queries, counted at the oracle."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

import bisketch
from bisketch.streams import generators
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.zoo.registry import model_named
from bisketch.zoo.tasks.sample import degree_class_distance

from .common import (
    FIRST_SEED,
    Options,
    best_seconds,
    graph_of,
    over_seeds,
    print_table,
    shared_graphs,
)
from .components import component_graphs
from .count_accuracy import share_within, trials
from .families import counting_graphs

VERTICES = 1 << 20


def _shuffled(graph: DynamicGraph, vertices: int | None = None) -> DynamicGraph:
    size = vertices or graph.vertices
    return graph_of(np.random.default_rng(FIRST_SEED).permutation(size)[graph.edges()], size)


def _span(values: Iterable[float], style: str = ",.0f") -> str:
    low, high = (format(extreme, style) for extreme in np.quantile(list(values), [0, 1]))
    return low if low == high else f"{low} to {high}"


def _by_family(
    graphs: Iterable[tuple[str, DynamicGraph]],
) -> Iterator[tuple[str, list[DynamicGraph]]]:
    for name, group in groupby(graphs, key=lambda found: found[0]):
        yield name, [_shuffled(graph) for _, graph in group]


def _counts(options: Options) -> Iterator[list[Any]]:
    for name, graphs in _by_family(counting_graphs(options, VERTICES, 10**6)):
        runs = [trials(graph, options.scaled(40), "bis", method="search").T for graph in graphs]
        weaker = [trials(graph, options.scaled(10), "is").T for graph in graphs]
        row: list[Any] = [name]
        for group in (runs, weaker):
            row += [
                f"{share_within(np.hstack(group)[0], 0.1):.1%}",
                _span(x[2].mean() for x in group),
            ]
        yield [*row, int(np.hstack(runs)[3].max())]


def _samples(options: Options) -> Iterator[list[Any]]:
    hubs = generators.union(generators.clique(60), generators.star(2000), generators.matching(2000))
    graphs = {"clique + star + matching": graph_of(hubs)} | dict(list(shared_graphs().items())[:3])
    for name, small in graphs.items():
        graph = _shuffled(small, VERTICES)
        draw = partial(_sample, graph)
        found = over_seeds(options.scaled(100), draw)
        drawn = np.vstack([one.edges for one in found])
        non_edges = int(np.count_nonzero(graph.multiplicity(*drawn.T) == 0))
        degrees = np.bincount(graph.edges().ravel(), minlength=VERTICES)
        hub = np.quantile(degrees[graph.edges()].min(axis=1), 0.9)
        shares = (f"{np.mean(degrees[x].min(axis=1) >= hub):.1%}" for x in (drawn, graph.edges()))
        queries = int(np.mean([one.queries for one in found]))
        yield [
            name,
            queries,
            non_edges,
            f"{degree_class_distance(drawn, graph.frozen()):.3f}",
            *shares,
        ]


def _sample(graph: DynamicGraph, seed: int) -> Any:
    return bisketch.sample_edges(
        model_named("bis").over(graph, threads=1), 100, method="search", seed=seed
    )


def _listing_ratios(graph: DynamicGraph) -> list[float]:
    pairs, edges = math.comb(graph.vertices, 2), graph.edge_count()
    bound = (
        math.lgamma(pairs + 1) - math.lgamma(edges + 1) - math.lgamma(pairs - edges + 1)
    ) / math.log(2)
    found = [
        bisketch.list_edges(model_named(model).over(graph), seed=FIRST_SEED)
        for model in ("bis", "is")
    ]
    assert all(np.array_equal(one.edges, graph.edges()) for one in found)
    return [one.queries / bound for one in found]


def _forest_ratio(graph: DynamicGraph) -> float:
    found = bisketch.connected_components(
        model_named("bis").over(graph), method="search", seed=FIRST_SEED
    )
    assert found.certified
    assert found.components == graph.component_count()
    return found.queries / (graph.vertices * (math.log2(graph.vertices) + 3))


def _lists() -> Iterator[list[Any]]:
    families = {"nine families, n = 2^12": [graph for _, graph in component_graphs(1 << 12)]}
    for name, graphs in (families | {x: [graph] for x, graph in shared_graphs().items()}).items():
        ratios = np.array([[*_listing_ratios(x), _forest_ratio(x)] for x in map(_shuffled, graphs)])
        yield [name, *(_span(column, ".2f") for column in ratios.T)]


def _own_time() -> Iterator[list[Any]]:
    edges = generators.gnm(1 << 17, 200_000, FIRST_SEED)
    oracles = [model_named("bis").over(graph_of(edges, 1 << power)) for power in (17, 20)]
    small, large = (
        best_seconds(partial(bisketch.count_edges, x, method="search")) for x in oracles
    )
    yield [f"{small:.2f}", f"{large:.2f}", f"{large / small:.2f}"]


def run(options: Options) -> None:
    print_table(
        "A search's own time for 200,000 edges",
        ["Seconds at n = 2^17", "At 2^20", "Ratio"],
        _own_time(),
    )
    headings = [
        "Family",
        "BIS: within 10%",
        "Mean queries",
        "IS: within 10%",
        "Mean queries",
        "Most BIS rounds",
    ]
    seeds = f"{options.scaled(40)} seeds a graph ({options.scaled(10)} for IS)"
    title = f"Count by search, n = 2^20, {seeds}"
    print_table(title, headings, _counts(options))
    headings = [
        "Graph",
        "Mean queries",
        "Non-edges",
        "Total variation",
        "Hub-to-hub draws",
        "Their true share",
    ]
    print_table(
        f"Sample by search, k = 100, n = 2^20, {options.scaled(100)} seeds",
        headings,
        _samples(options),
    )
    headings = ["Graph", "List, BIS", "List, IS", "Components"]
    print_table(
        "Queries over their bounds",
        headings,
        _lists(),
    )
