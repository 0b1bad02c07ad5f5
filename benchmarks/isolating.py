"""The isolating method: its bias, its interval, its draws, and the speed of its sketch."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import bisketch
from bisketch.core.jit import Array
from bisketch.oracles import BISOracle
from bisketch.streams import Batch, DynamicGraph, generators
from bisketch.streams.updates.batch import edge_keys
from bisketch.zoo.tasks.sample import degree_class_distance

from .common import (
    FIRST_SEED,
    Options,
    best_seconds,
    churned_stream,
    graph_of,
    over_seeds,
    print_table,
    shared_graphs,
)
from .count_accuracy import share_within, trials

VERTICES = 1 << 20
DRAWS = 100
FAMILY_EDGES = 2000
COUNT_SEEDS = 200
SAMPLE_SEEDS = 1000
#: The variance rises and falls as a clique's size doubles. These are near its peaks.
_CLIQUES = (45, 181)
_MIXTURES = ("clique+matching", "clique+star", "star+clique+matching+biclique")
_PUBLIC = ("ca-GrQc.txt", "as20000102.txt")


def _graphs() -> Iterator[tuple[str, DynamicGraph]]:
    for name in (*generators.FAMILIES, *_MIXTURES):
        yield name, graph_of(generators.family(name, FAMILY_EDGES, seed=FIRST_SEED), VERTICES)
    for size in _CLIQUES:
        yield f"clique of {size}", graph_of(generators.clique(size), VERTICES)
    for name, graph in shared_graphs().items():
        if name in _PUBLIC:
            yield name, graph_of(graph.edges(), VERTICES)


def _count_figures(graph: DynamicGraph, seeds: int, batch: int, **options: Any) -> list[str]:
    errors, held, _, _ = trials(graph, seeds, "bis", batch, method="isolating", **options).T
    standard_error = errors.std(ddof=1) / math.sqrt(seeds)
    bias = f"{errors.mean():+.2%} ± {standard_error:.2%}"
    return [bias, f"{share_within(errors, 0.1):.1%}", f"{held.mean():.1%}"]


def _measured_worth(samples: list[Array], edges: Array) -> float:
    """How many independent draws would estimate the share of half of the edges as well.

    The half is the first by vertex number, or a random one, whichever is estimated worse.
    """
    keys = edge_keys(*edges.T)
    places = np.array([np.searchsorted(keys, edge_keys(*sample.T)) for sample in samples])
    first_half = np.arange(len(edges)) < len(edges) / 2
    random_half = np.random.default_rng(FIRST_SEED).permutation(first_half)
    shares = [half[places].mean(axis=1) for half in (first_half, random_half)]
    return 0.25 / max(float(np.var(share, ddof=1)) for share in shares)


def _sample_figures(graph: DynamicGraph, seeds: int) -> list[Any]:
    def sample(seed: int) -> Any:
        oracle = BISOracle(graph, threads=1)
        return bisketch.sample_edges(oracle, DRAWS, method="isolating", seed=seed)

    found = over_seeds(seeds, sample)
    samples = [np.array(one.edges) for one in found]
    drawn = np.vstack(samples)
    non_edges = int(np.count_nonzero(graph.multiplicity(drawn[:, 0], drawn[:, 1]) == 0))
    distance = degree_class_distance(drawn, graph.frozen())
    stated = round(np.mean([one.effective_draws for one in found]))
    return [non_edges, f"{distance:.3f}", round(_measured_worth(samples, graph.edges())), stated]


def _accuracy(options: Options) -> Iterator[list[Any]]:
    for batch, (name, graph) in enumerate(_graphs()):
        counts = _count_figures(graph, options.scaled(COUNT_SEEDS), batch)
        yield [name, *counts, *_sample_figures(graph, options.scaled(SAMPLE_SEEDS))]


def _other_sizes(options: Options) -> Iterator[list[Any]]:
    clique = generators.clique(_CLIQUES[0])
    for batch, (bits, count) in enumerate([(20, 100), (20, 400), (32, 400)]):
        graph = graph_of(clique, 1 << bits)
        figures = _count_figures(graph, options.scaled(1000), batch, params={"trials": count})
        yield [f"2^{bits}", count, figures[0], figures[2]]


def _update_microseconds(stream: Batch, method: str, threads: int) -> float:
    sketch = bisketch.Sketch(
        "sample", vertices=VERTICES, k=DRAWS, method=method, form="dense", threads=threads
    )
    seconds = best_seconds(lambda: sketch.update(stream.u, stream.v, stream.delta))
    return 1e6 * seconds / len(stream)


def _speed(options: Options) -> Iterator[list[Any]]:
    stream = churned_stream(VERTICES, options.scaled(1_000_000))
    for method in ("isolating", "fitted"):
        cost = bisketch.plan("sample", vertices=VERTICES, k=DRAWS, method=method)
        times = [f"{_update_microseconds(stream, method, threads):.2f}" for threads in (1, 2)]
        yield [method, cost.queries, *times]


def run(options: Options) -> None:
    headings = ["Method", "Queries", "Microseconds on 1 thread", "On 2 threads"]
    print_table(f"An update of a sketch of {DRAWS} draws, n = 2^20", headings, _speed(options))

    queries = bisketch.plan("count", vertices=VERTICES, method="isolating").queries
    headings = ["Graph", "Count: mean error", "Within 10%", "Interval held"]
    headings += ["Sample: non-edges", "Total variation", "Worth, measured", "Worth, as stated"]
    title = f"The isolating method, n = 2^20: counts of {queries:,} queries, and {DRAWS} draws"
    print_table(title, headings, _accuracy(options))

    headings = ["n", "Trials", "Mean error", "Interval held"]
    title = f"Counts of a clique of {_CLIQUES[0]} with fewer trials, {options.scaled(1000):,} seeds"
    print_table(title, headings, _other_sizes(options))
