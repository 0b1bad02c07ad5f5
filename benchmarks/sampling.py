"""How close recovery and tuned sampling come to uniform."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import bisketch
from bisketch.algorithms import recover_element
from bisketch.oracles import ORVector
from bisketch.streams import DynamicGraph, generators
from bisketch.zoo.registry import model_named
from bisketch.zoo.tasks.sample import degree_class_distance

from .common import FIRST_SEED, Options, graph_of, over_seeds, print_table, shared_graphs

VERTICES, DRAWS = 1 << 20, 100


def _recovery(options: Options) -> Iterator[list[Any]]:
    seeds = range(FIRST_SEED, FIRST_SEED + options.scaled(2000))
    for support in (1, 2, 10, 1000, 100_000):
        vector = ORVector(np.arange(VERTICES) < support)
        found = [recover_element(vector, seed=seed) for seed in seeds]
        elements = np.array([one.element for one in found if one.status == "found"])
        classes = min(support, 10)
        fit = stats.chisquare(np.bincount(elements * classes // support, minlength=classes)).pvalue
        failed = 1 - len(elements) / len(found)
        yield [support, found[0].queries, f"{failed:.1%}", "-" if support == 1 else f"{fit:.2f}"]


def _draws(graph: DynamicGraph, oracle: str, seeds: int) -> tuple[Any, list[Any]]:
    def sample(seed: int) -> Any:
        model, _, method = oracle.lower().partition(", ")
        source = model_named(model).over(graph, threads=1)
        return bisketch.sample_edges(source, DRAWS, method=method or "tuned", seed=seed)

    found = over_seeds(seeds, sample)
    drawn = np.vstack([one.edges for one in found])
    non_edges = int(np.count_nonzero(graph.multiplicity(drawn[:, 0], drawn[:, 1]) == 0))
    return drawn, [found[0].queries, non_edges, round(np.mean([x.effective_draws for x in found]))]


def _tuned(options: Options) -> Iterator[list[Any]]:
    seeds = options.scaled(30)
    for edges in (1_000, 100_000):
        parts = [
            generators.family(name, edges) for name in ("star", "clique", "matching", "biclique")
        ]
        graph = graph_of(generators.union(*parts), VERTICES)
        ends = np.cumsum([generators.vertex_count(part) for part in parts])
        truth = np.array([len(part) for part in parts]) / graph.edge_count()
        for oracle in ("BIS", "BIS, fitted", "OR"):
            drawn, facts = _draws(graph, oracle, seeds)
            shares = np.bincount(np.searchsorted(ends, drawn[:, 0], "right"), minlength=4) / len(
                drawn
            )
            name = f"four parts of {edges:,} edges"
            yield [name, oracle, *facts, f"{np.abs(shares - truth).sum() / 2:.3f}"]
    graphs = [graph_of(small.edges(), VERTICES) for small in shared_graphs().values()]
    for oracle in ("BIS", "BIS, fitted") if graphs else ():
        runs = [_draws(graph, oracle, seeds) for graph in graphs]
        apart = [
            degree_class_distance(x, g.frozen()) for (x, _), g in zip(runs, graphs, strict=True)
        ]
        queries, non_edges, worth = np.array([facts for _, facts in runs]).T.tolist()
        distance = f"{np.mean(apart):.3f}, at most {max(apart):.3f}"
        yield ["public graphs", oracle, queries[0], sum(non_edges), round(np.mean(worth)), distance]


def run(options: Options) -> None:
    headings = ["Support", "Queries", "Failed", "Chi-squared p"]
    title = f"OR recovery, N = 2^20, delta 0.05, {options.scaled(2000):,} seeds"
    print_table(title, headings, _recovery(options))
    headings = ["Graph", "Oracle", "Queries", "Non-edges", "Effective draws", "Total variation"]
    title = f"Sampling, k = {DRAWS}, n = 2^20, {options.scaled(30)} seeds"
    print_table(title, headings, _tuned(options))
