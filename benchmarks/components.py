"""How often components are certified, and whether certified ones equal SciPy's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import bisketch
from bisketch.streams import DynamicGraph, generators
from bisketch.zoo.registry import model_named

from .common import FIRST_SEED, Options, graph_of, over_seeds, print_table, shared_graphs


def component_graphs(n: int) -> Iterator[tuple[str, DynamicGraph]]:
    clique = generators.clique(min(n // 16, 600))
    for name, edges in {
        "path": generators.path(n - 1),
        "perfect matching": generators.matching(n // 2),
        "stars": generators.union(*[generators.star(n // 64 - 1)] * 64),
        "two cliques": generators.union(clique, clique),
        "two cliques, one bridge": generators.barbell(generators.vertex_count(clique)),
        "ring of 16-cliques": generators.clique_ring(n // 16, 16),
        "G(n, n/2)": generators.gnm(n, n // 2, FIRST_SEED),
        "G(n, n ln n / 2)": generators.gnm(n, int(n * np.log(n) / 2), FIRST_SEED),
        "G(n, 40 n)": generators.gnm(n, 40 * n, FIRST_SEED),
        "K(50, n - 50)": generators.biclique(50, n - 50),
        "K(2, n - 2)": generators.biclique(2, n - 2),
    }.items():
        yield name, graph_of(edges, n)


def _trials(graph: DynamicGraph, oracle: str, seeds: int) -> Any:
    """Rows of certified, right, queries a vertex and rounds."""
    u, v = graph.edges().T
    matrix = sparse.coo_array((np.ones(len(u)), (u, v)), shape=(graph.vertices,) * 2)
    truth = csgraph.connected_components(matrix, directed=False)[1].tolist()

    def trial(seed: int) -> tuple[bool, bool, float, int]:
        model, _, method = oracle.partition(", ")
        source = model_named(model).over(graph, threads=1)
        found = bisketch.connected_components(source, seed=seed, method=method or "tuned")
        right = list(found.labels.values()) == truth
        return found.certified, right, found.queries / graph.vertices, found.rounds

    return np.array(over_seeds(seeds, trial))


def _rows(oracle: str, vertices: int, seeds: int, public: bool) -> Iterator[list[Any]]:
    size = f"n = 2^{vertices.bit_length() - 1}"
    measured = [
        (f"{name}, {size}", _trials(g, oracle, seeds)) for name, g in component_graphs(vertices)
    ]
    if public and (graphs := shared_graphs()):
        runs = [_trials(graph, oracle, seeds) for graph in graphs.values()]
        measured.append(("public graphs", np.vstack(runs)))
    if oracle != "bis":
        measured = [
            (
                f"the families at {size}" + ", and the public graphs" * public,
                np.vstack([runs for _, runs in measured]),
            )
        ]
    for name, runs in measured:
        certified, right, queries, rounds = runs.T
        wrong = int(np.count_nonzero(certified > right))
        shown = [name, oracle, len(runs), int(certified.sum()), wrong]
        yield [*shown, round(queries.max()), int(rounds.max())]


def run(options: Options) -> None:
    def rows() -> Iterator[list[Any]]:
        large = 1 << (13 if options.quick else 17)
        yield from _rows("bis", large, options.scaled(5), True)
        yield from _rows("bis, paper", 1 << 9, options.scaled(100), False)
        yield from _rows("linear", 1 << 13, options.scaled(100), True)
        yield from _rows("linear", large, options.scaled(10), False)
        yield from _rows("linear, compact", 1 << 13, options.scaled(100), True)
        yield from _rows("linear, compact", large, options.scaled(30), False)

    headings = ["Graph", "Oracle", "Runs", "Certified", "Certified but wrong"]
    print_table("Components", [*headings, "Most queries a vertex", "Most rounds"], rows())
