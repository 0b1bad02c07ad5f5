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
    few = algorithm.method == "paper"
    check_algorithm(
        algorithm, graphs=graphs(max_vertices=16 if few else 48), examples=8 if few else 40
    )


@each_algorithm([a for a in ALGORITHMS if a.method != "paper" and "pairs" not in a.method])
def test_where_asking_every_pair_is_no_longer_cheaper(algorithm):
    check_algorithm(
        algorithm, graphs=graphs(min_vertices=2500, max_vertices=3000), examples=6, epsilon=0.3
    )
