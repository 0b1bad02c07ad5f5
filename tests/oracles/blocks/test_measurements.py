"""A user's own linear sketch: from one function, or written by hand."""

import math
import pickle

import numpy as np
import pytest
import scipy

import bisketch
from bisketch.oracles import (
    Block,
    EdgeSample,
    LinearFunction,
    LinearOracle,
    Measurements,
    Plan,
    hashed,
)
from bisketch.sketches import CounterSketch
from bisketch.streams import Batch, generators

N = 30
EDGES = generators.gnm(N, 90, 1)
WEIGHTS = np.arange(N)
TABLE = {0: 1}


def moment(u, v, key):
    return hashed.bucket(u, key, 8), hashed.sign(u, key)


def helper(x):
    return x % 3 - 1


def mixed(u, v, key):
    if hashed.level(hashed.pair(u, v), key + 1) > 1:
        return -1, 0
    return helper(v), WEIGHTS[u] - int(math.sqrt(v))


@pytest.mark.slow
@pytest.mark.parametrize("place", [moment, mixed, lambda u, v, key, c=8: (u % c, u < v)])
def test_python_the_graph_a_sketch_and_a_function_agree(place):
    block, right = Measurements(N, 3, 8, place, seed=5), np.zeros((3, 8), np.int64)
    for row, key in enumerate(block.keys.tolist()):
        for u, v in EDGES.tolist() + EDGES[:, ::-1].tolist():
            cell, coefficient = place(u, v, key)
            right[row, cell] += coefficient * (cell >= 0)
    plan, edges = Plan([pickle.loads(pickle.dumps(block)) if place is moment else block]), EDGES
    sketch = CounterSketch(plan, 2)
    sketch.add(Batch(*generators.clique(N).T, np.full(435, 3)))
    sketch.add(Batch(*np.vstack([edges, [[4, 4]]]).T, np.ones(91, int)))
    sketch.add(Batch(*generators.clique(N).T[::-1], np.full(435, -3)))
    present = set(map(tuple, np.sort(edges).tolist()))

    def total(pairs, coefficients):
        return int(coefficients[[tuple(pair) in present for pair in pairs.tolist()]].sum())

    oracles = LinearOracle(edges, vertices=N), LinearFunction(total, N)
    for [answers] in (sketch.answers(), *(oracle.ask(plan) for oracle in oracles)):
        assert answers.tolist() == right.ravel().tolist()


@pytest.mark.parametrize(
    ("place", "message"),
    [
        (lambda u, v, key: (u, 1), "returned the cell 8"),
        (lambda u, v, key: (-2, 1), "returned the cell -2"),
        (lambda u, v, key: (u / 9, 1), "whole numbers"),
        (lambda u, v, key: 0, "a cell and a coefficient"),
        (lambda u, v, key: (0, 1) if u else None, "whole numbers|cannot be compiled"),
        (lambda u, v: (0, 1), "positional arguments"),
        (lambda u, v, key: (0, TABLE[0]), "cannot be compiled.*dicts"),
        (lambda u, v, key: (0, WEIGHTS[u + 1]), "IndexError"),
        (lambda u, v, key: (0, 1 // u), "ZeroDivisionError"),
        (print, "plain function"),
    ],
)
def test_a_mistake_is_explained(place, message):
    with pytest.raises(bisketch.InputError, match=message):
        Measurements(N, 2, 8, place)


@pytest.mark.slow
def test_the_identity_follows_what_the_function_does():
    def scaled(factor):
        return lambda u, v, key: (hashed.bucket(u, key, 8), factor * hashed.sign(u, key))

    def renamed(a, b, k):
        return hashed.bucket(a, k, 8), hashed.sign(a, k)

    def fingerprint(place, seed=0):
        return Plan([Measurements(N, 2, 8, place, seed)]).fingerprint()

    assert fingerprint(moment) == fingerprint(renamed) != fingerprint(moment, 1)
    assert fingerprint(scaled(2)) == fingerprint(scaled(2)) != fingerprint(scaled(3))


def test_the_hashes_have_their_laws_and_are_independent():
    x = np.arange(40_000)
    cells = hashed.bucket(x, 3, 5) * 2 + (hashed.sign(x, 3) > 0)
    joint = np.bincount(cells * 3 + np.minimum(hashed.level(x, 3), 2))
    expected = np.tile([0.5, 0.25, 0.25], 10) * len(x) / 10
    assert scipy.stats.chisquare(joint, expected).pvalue > 1e-6
    assert hashed.pair(3, 2**32 - 1) == hashed.pair(2**32 - 1, 3) != hashed.pair(4, 2**32 - 1)
    assert hashed.level(17, 2**64 - 1) == hashed.level(x, 2**64 - 1)[17]


def test_an_edge_sample_follows_a_rule_for_its_levels():
    block = EdgeSample(N, 100, level=lambda u, v, key: u % 3 - 1)
    [answers] = LinearOracle(EDGES, vertices=N).ask(Plan([block]))
    sample = block.recover(answers)
    found = dict(zip(map(tuple, sample.edges.tolist()), sample.levels.tolist(), strict=True))
    assert found == {(u, v): u % 3 - 1 for u, v in np.sort(EDGES).tolist() if u % 3}


class Total(Block):
    size, models, numeric = 1, frozenset({"linear"}), True

    def queries(self):
        return iter(())

    def add(self, counters, batch):
        counters[0] += batch.delta.sum()


def test_a_block_gets_no_self_loop():
    sketch = CounterSketch(Plan([Total()]))
    sketch.add(Batch([1, 2], [1, 3], [1, 1]))
    assert sketch.answers()[0].tolist() == [1]


@pytest.mark.parametrize("wrong", [{"numeric": False}, {"models": frozenset({"bis", "linear"})}])
def test_a_block_that_is_declared_wrongly_is_refused(wrong):
    with pytest.raises(bisketch.InputError, match="numeric"):
        Plan([type("Wrong", (Total,), wrong)()])
