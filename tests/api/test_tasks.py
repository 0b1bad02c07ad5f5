import numpy as np
import pytest

import bisketch
from bisketch.oracles import LinearOracle, OROracle
from bisketch.streams import generators, open_stream
from bisketch.zoo import registry
from support import graph_of

TASKS = {
    "count": bisketch.count_edges,
    "sample": lambda source, **options: bisketch.sample_edges(source, 2, **options),
    "components": bisketch.connected_components,
    "edges": bisketch.list_edges,
}
ALGORITHMS = [algorithm for algorithm in registry.algorithms() if algorithm.task in TASKS]


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda a: f"{a.task}-{a.oracle}-{a.method}")
@pytest.mark.parametrize(("vertices", "edges"), [(0, []), (1, [(0, 0)]), (2, []), (2, [(1, 0)])])
def test_the_smallest_graphs(algorithm, vertices, edges):
    options = {"oracle": algorithm.oracle, "method": algorithm.method}
    found, present = TASKS[algorithm.task](edges, vertices=vertices, **options), edges == [(1, 0)]
    if algorithm.task == "count":
        assert found.estimate == pytest.approx(int(present), rel=0.3)
    elif algorithm.task == "sample":
        assert found.edges == [(0, 1)] * 2 * present
    elif algorithm.task == "edges":
        assert (found.edges, found.complete) == ([(0, 1)] * present, True)
    else:
        assert (found.components, found.certified) == (vertices - present, True)


def test_an_oracle_brings_its_model_and_each_run_reports_its_own_cost():
    oracle = OROracle(generators.star(500))
    first, second = (bisketch.count_edges(oracle, seed=seed) for seed in (1, 2))
    assert (first.oracle, first.rounds, second.rounds) == ("or", 1, 1)
    assert first.queries + second.queries == oracle.queries


def test_a_stronger_oracle_runs_a_weaker_models_algorithm():
    edges = generators.star(3000)
    through_linear = bisketch.count_edges(LinearOracle(edges), oracle="bis")
    assert through_linear.estimate == bisketch.count_edges(edges).estimate


def test_streams_and_graphs_are_sources():
    edges = generators.path(5)
    stream = open_stream(edges, vertices=9)
    assert [bisketch.count_edges(stream).passes for _ in range(2)] == [1, 1]
    assert bisketch.connected_components(graph_of(edges, 9)).components == 4


def test_the_largest_vertex_numbers():
    top = 2**32 - 1
    edges = np.array([[top, top - 1], [0, top]])
    for oracle in ("bis", "or"):
        assert bisketch.count_edges(edges, vertices=2**32, oracle=oracle).estimate == 2
    drawn = bisketch.sample_edges(edges, 30, vertices=2**32, oracle="or").edges
    assert set(drawn) == {(top - 1, top), (0, top)}
    assert bisketch.info(edges, vertices=2**32).components == 2**32 - 2
