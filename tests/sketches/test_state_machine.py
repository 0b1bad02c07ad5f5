"""Every sketch of the registry beside exact multiplicities, through any sequence of operations."""

import pytest
from hypothesis import settings

from bisketch.testing import check_sketch
from bisketch.zoo import registry

SKETCHES = [
    x for x in registry.algorithms() if x.streams and not (x.is_adaptive or x.through or x.alias_of)
]
#: Small plans, on enough vertices that asking every pair is dearer.
OPTIONS = {
    "count": {"vertices": 600, "epsilon": 0.5},
    "sample": {"vertices": 1500, "epsilon": 0.5, "k": 3},
    "degrees": {"vertices": 300, "epsilon": 0.5, "of": [1, 2]},
    "edges": {"vertices": 60, "edges": (0, 5)},
    "hubs": {"epsilon": 0.5, "params": {"share": 0.2}},
}
SMALL = {"vertices": 16, "params": {"groups": 8, "repetitions": 8}}


def options_for(algorithm):
    options = OPTIONS.get(algorithm.task, {}) if algorithm.method != "all-pairs" else {}
    options = options | (SMALL if algorithm.method == "paper" else {})
    return options | {"oracle": algorithm.oracle, "method": algorithm.method}


@pytest.mark.hypothesis
@pytest.mark.parametrize("algorithm", SKETCHES, ids=lambda x: f"{x.task}-{x.oracle}-{x.method}")
def test_every_sketch(algorithm):
    check_sketch(algorithm.task, examples=settings().max_examples // 5, **options_for(algorithm))


@pytest.mark.hypothesis
@pytest.mark.parametrize(
    "algorithm", [x for x in SKETCHES if x.grows], ids=lambda x: f"{x.task}-{x.method}"
)
def test_every_growing_sketch(algorithm):
    options = options_for(algorithm) | {"vertices": "growing"}
    check_sketch(algorithm.task, examples=settings().max_examples // 5, **options)
