"""Every built-in algorithm keeps its claims."""

from functools import partial

import pytest

from bisketch.testing import check_algorithm, graphs
from bisketch.zoo import registry

ALGORITHMS = registry.algorithms()
each_algorithm = partial(
    pytest.mark.parametrize, "algorithm", ids=lambda a: f"{a.task}-{a.oracle}-{a.method}"
)


@each_algorithm(ALGORITHMS)
def test_on_small_graphs(algorithm):
    few = algorithm.method == "paper" or algorithm.task == "hubs"  # Their plans are large.
    check_algorithm(
        algorithm, graphs=graphs(max_vertices=16 if few else 48), examples=8 if few else 40
    )


@each_algorithm([a for a in ALGORITHMS if a.method != "paper" and "pairs" not in a.method])
def test_where_asking_every_pair_is_no_longer_cheaper(algorithm):
    size = 300 if algorithm.method == "pooled" else 2500  # Pools are cheaper far sooner.
    large = graphs(min_vertices=size, max_vertices=size * 6 // 5)
    check_algorithm(algorithm, graphs=large, examples=6, epsilon=0.3)


@pytest.mark.slow
@each_algorithm(ALGORITHMS)
def test_on_large_graphs(algorithm):
    check_algorithm(algorithm, examples=1, seconds=1)
