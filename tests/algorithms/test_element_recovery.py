import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bisketch.algorithms import recover_element, recover_nonzero, uniform_neighbor
from bisketch.oracles import BISOracle, LinearVector, ORVector, ORVectorFunction
from bisketch.sketches import StreamReplay
from bisketch.streams import open_stream
from bisketch.testing import edge_streams
from support import adjacency, as_array, looks_uniform, most_failures, multiplicities, valid_streams


@pytest.mark.slow
@settings(max_examples=150)
@given(
    valid_streams(20), st.sets(st.integers(0, 19), min_size=1, max_size=5), st.integers(0, 2**32)
)
def test_graph_sketch_and_or_recovery_return_the_same_element(updates, left, seed):
    indicator = np.zeros(20, bool)
    for u, v in multiplicities(updates):
        if (u in left) != (v in left):
            indicator[v if u in left else u] = True
    rows = as_array(updates)
    expected = recover_element(indicator, seed=seed)
    assert uniform_neighbor(BISOracle(rows, vertices=20), left, seed=seed) == expected
    assert (
        uniform_neighbor(BISOracle(StreamReplay(open_stream(rows, 20))), left, seed=seed)
        == expected
    )
    assert (
        recover_element(ORVectorFunction(lambda i: indicator[i].any(), 20), seed=seed) == expected
    )
    assert (expected.status == "empty") == (not indicator.any())
    assert expected.element is None or indicator[expected.element]


@pytest.mark.parametrize("support", [2, 3, 10, 1000, 100_000])
@pytest.mark.parametrize("linear", [False, True])
def test_recovery_is_uniform_and_rarely_fails(support, linear):
    vector = np.zeros(max(support + 3, 6), np.int64)
    vector[3 : 3 + support] = np.resize([1, -1, 6], support)
    oracle, recover = (
        (LinearVector(vector), recover_nonzero) if linear else (ORVector(vector), recover_element)
    )
    trials = 200 if support > 1000 else 1500
    found = [recover(oracle, seed=seed) for seed in range(trials)]
    elements = np.array([one.element for one in found if one.status == "found"]) - 3
    classes = min(support, 10)
    assert trials - len(elements) <= most_failures(trials, 0.05)
    assert looks_uniform(np.bincount(elements * classes // support, minlength=classes))
    assert looks_uniform(np.bincount(elements % classes, minlength=classes))
    assert oracle.queries == trials * found[0].queries


@pytest.mark.parametrize("recover", [recover_element, recover_nonzero])
def test_failure_is_not_emptiness(recover):
    assert recover(np.zeros(99, int)).status == "empty"
    pair = np.isin(np.arange(99), [5, 50]).astype(int)
    assert {recover(pair, delta=0.9, seed=seed).status for seed in range(200)} == {
        "found",
        "failed",
    }


def test_recovery_queries_grow_as_log_squared():
    small, large = (recover_element(np.ones(1 << bits, bool)).queries for bits in (9, 18))
    assert 3 < large / small <= 4


@given(edge_streams(min_vertices=2), st.data(), st.integers(0, 2**32))
def test_a_neighbour_within_a_set_is_the_element_that_or_recovery_finds(stream, data, seed):
    n = stream.vertices
    sides = np.array([0, *data.draw(st.lists(st.integers(0, 2), min_size=n - 1, max_size=n - 1))])
    indicator = adjacency(stream)[sides == 0].any(axis=0) & (sides == 1)
    left, right = np.flatnonzero(sides == 0), np.flatnonzero(sides == 1)
    replays = [
        StreamReplay(open_stream(stream.updates, n), form=form) for form in ("auto", "dense")
    ]
    for source in (stream.updates, *replays):
        found = uniform_neighbor(BISOracle(source, vertices=n), left, right, seed=seed)
        assert found == recover_element(indicator, seed=seed)
