"""The paper's counting and sampling, with the default constants."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import bisketch
from bisketch.oracles import BISOracle
from bisketch.streams import DynamicGraph, generators
from bisketch.zoo.tasks.sample import degree_class_distance

from .common import FIRST_SEED, Options, graph_of, over_seeds, print_table, shared_graphs
from .count_accuracy import trials

_SNAP = ("wiki-Vote.txt", "ca-GrQc.txt", "as20000102.txt", "CollegeMsg.txt.gz")


def _row(name: str, graph: DynamicGraph, seeds: int) -> list[Any]:
    start = time.perf_counter()
    bisketch.count_edges(BISOracle(graph), method="paper", seed=FIRST_SEED)
    seconds = time.perf_counter() - start
    errors, held, queries, _ = trials(graph, seeds, "bis", method="paper").T

    def sample(seed: int) -> Any:
        return bisketch.sample_edges(BISOracle(graph, threads=1), 1000, method="paper", seed=seed)

    drawn = np.vstack([found.edges for found in over_seeds(seeds, sample)])
    non_edges = np.mean(graph.multiplicity(drawn[:, 0], drawn[:, 1]) == 0)
    shares = (
        np.median(np.abs(errors)),
        held.mean(),
        degree_class_distance(drawn, graph.frozen()),
        non_edges,
    )
    return [name, int(queries[0]), f"{seconds:.1f}", *(f"{share:.1%}" for share in shares)]


def _rows(options: Options) -> Iterator[list[Any]]:
    graphs = {name: graph for name, graph in shared_graphs().items() if name in _SNAP}
    for name in ("star", "matching", "clique", "star+clique+matching+biclique"):
        graphs[name] = graph_of(generators.family(name, 10_000))
    return (_row(name, graph, options.scaled(20)) for name, graph in graphs.items())


def run(options: Options) -> None:
    headings = ["Graph", "Queries to count", "Seconds", "Median error", "Interval held"]
    headings += ["Sampling: total variation", "Non-edges"]
    print_table(f"The paper's method, {options.scaled(20)} seeds", headings, _rows(options))
