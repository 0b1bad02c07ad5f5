"""Each reduction, against the adjacency matrix."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bisketch.oracles import (
    BISFromIS,
    BISFromOR,
    BISOracle,
    ISFromBIS,
    ISOracle,
    LinearOracle,
    ORFromLinear,
    OROracle,
)
from bisketch.oracles.wrappers.reductions import Supernodes
from bisketch.testing import edge_streams
from support import adjacency


@st.composite
def asked(draw):
    """A stream, and two disjoint sets of its vertices."""
    stream = draw(edge_streams(min_vertices=2, max_vertices=20))
    n = stream.vertices
    sides = np.array(draw(st.lists(st.integers(0, 2), min_size=n, max_size=n)))
    return stream, np.flatnonzero(sides == 0), np.flatnonzero(sides == 1)


def over(model, stream):
    return model(stream.updates, vertices=stream.vertices)


@given(asked())
def test_or_from_linear(case):
    stream, left, right = case
    oracle = ORFromLinear(over(LinearOracle, stream))
    pairs = list(zip(left, right, strict=False))
    assert oracle.has_edge(pairs) == any(adjacency(stream)[pair] for pair in pairs)
    assert oracle.inner.queries == 1


@given(asked(), st.sampled_from([OROracle, LinearOracle]))
def test_bis_from_or(case, model):
    stream, left, right = case
    oracle = BISFromOR(over(model, stream))
    assert oracle.has_edge(left, right) == adjacency(stream)[np.ix_(left, right)].any()
    assert oracle.inner.queries == 1


@given(asked())
def test_is_from_bis(case):
    stream, inside, _ = case
    oracle = ISFromBIS(over(BISOracle, stream))
    assert oracle.has_edge(inside) == adjacency(stream)[np.ix_(inside, inside)].any()
    assert oracle.inner.queries == math.ceil(math.log2(max(len(inside), 1)))


@given(asked())
def test_bis_from_is_between_independent_sets(case):
    stream, *sides = case
    matrix = adjacency(stream)
    left, right = (side[~np.triu(matrix[np.ix_(side, side)]).any(axis=1)] for side in sides)
    oracle = BISFromIS(over(ISOracle, stream), [left, right])
    assert oracle.has_edge(left, right) == matrix[np.ix_(left, right)].any()


@given(asked())
def test_supernodes(case):
    stream, left, right = case
    supernode = np.full(stream.vertices, 2)
    supernode[left], supernode[right] = 0, 1
    oracle = Supernodes(over(BISOracle, stream), np.r_[supernode[:-1], 2])
    left, right = (side[side < stream.vertices - 1] for side in (left, right))
    assert oracle.has_edge([0], [1]) == adjacency(stream)[np.ix_(left, right)].any()
