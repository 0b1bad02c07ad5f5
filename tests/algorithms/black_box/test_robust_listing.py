"""Tests that are no plain graph of pairs, each as a function of labels."""

import zlib
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, InputWarning
from bisketch.core.errors import collecting_warnings
from bisketch.oracles import BISFunction, ISFunction
from bisketch.testing import graphs
from support import adjacency, most_failures, pairs_of

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")


def box_of(test, items=200, **options):
    return ISFunction(test, items, labels=True, **options)


def any_of(*causes):
    return lambda items: any(set(cause) <= set(items) for cause in causes)


def before(first, second):
    return lambda x: first in x and second in x and x.index(first) < x.index(second)


def test_sets_come_in_the_users_order_and_thorough_tries_both():
    names = [f"p{i:02}" for i in range(60)]
    assert bisketch.list_edges(box_of(before("p40", "p07"), names[::-1])).edges == [("p07", "p40")]
    plain = bisketch.list_edges(box_of(before("p40", "p07"), names))
    assert (plain.edges, "every set" in plain.basis) == ([], True)
    found = bisketch.list_edges(box_of(before("p40", "p07"), names), thorough=True)
    assert (found.edges, found.ordered) == ([("p07", "p40")], [("p40", "p07")])


@pytest.mark.slow
def test_thorough_finds_pairs_that_a_third_item_hides():
    def fails(items):
        return any({x, x + 50} <= set(items) and x + 100 not in items for x in range(5))

    found = [bisketch.list_edges(box_of(fails), thorough=True, seed=seed) for seed in range(5)]
    assert sum(x.edges != [(i, i + 50) for i in range(5)] for x in found) <= most_failures(5, 0.05)
    assert max(x.queries for x in found) <= 1500


@pytest.mark.parametrize("seed", range(5))
def test_a_triple_is_a_group_and_the_pairs_are_still_found(seed):
    found = bisketch.list_edges(box_of(any_of((3, 99), (7, 8), (7, 50, 150))), seed=seed)
    assert (found.edges, found.groups) == ([(3, 99), (7, 8)], [(7, 50, 150)])
    assert (found.complete, len(found.remove), 7 in found.remove) == (True, 2, True)
    assert found.queries <= 400


@pytest.mark.parametrize("seed", range(5))
def test_sets_that_cannot_tell_are_asked_around(seed):
    def fails(items):
        is_broken = zlib.crc32(repr((seed, items)).encode()) % 10 == 0
        return "?" if is_broken else any_of((3, 99), (7, 8))(items)

    found = bisketch.list_edges(box_of(fails), seed=seed)
    assert (found.edges, found.queries <= 200) == ([(3, 99), (7, 8)], True)
    assert bisketch.count_edges(box_of(fails), method="search").estimate == 2


@pytest.mark.parametrize("method", ["search", "pooled", "all-pairs"])
@pytest.mark.parametrize("broken", [(4, 9), (4,)])
def test_what_no_set_can_tell_is_undecided(method, broken):
    box = box_of(lambda x: "?" if any_of(broken)(x) else any_of((1, 2))(x), 30)
    found = bisketch.list_edges(box, method=method)
    unknown = [pair for pair in combinations(range(30), 2) if set(broken) <= set(pair)]
    assert (found.edges, found.undecided, found.complete) == ([(1, 2)], unknown, False)
    with pytest.warns(InputWarning, match="could not be told"):
        assert not bisketch.count_edges(box, method=method.replace("pooled", "tuned")).exact


def test_a_box_that_never_tells_is_refused():
    with pytest.raises(InputError, match="cannot tell"):
        bisketch.list_edges(box_of(lambda _: "?"))


@pytest.mark.parametrize("thorough", [False, True])
def test_a_conflict_is_blamed_on_its_cause_in_chains_and_cycles(thorough):
    needs = [(10, 11), (11, 12), (12, 13), (20, 21), (21, 20), (30, 12)]

    def fails(items):
        assert 0 in items
        assert all(b in items for a, b in needs if a in items)
        return any_of((12, 40), (21, 41), (0, 42))(items)

    options = {"requires": needs, "always": [0], "thorough": thorough}
    found = bisketch.list_edges(box_of(fails, 50), **options)
    assert (found.certain, found.likely) == ([(0, 42), (12, 40)], [(20, 41), (21, 41)])
    assert 42 in found.remove
    assert ((10, 40) in found.undecided, found.complete) == (True, False)
    with pytest.warns(InputWarning, match="could not be told"):
        assert bisketch.connected_components(box_of(fails, 50), **options).same_component(12, 40)


def test_an_inert_pair_is_a_group_until_its_library_is_declared():
    fails = any_of((5, 17, 33))
    assert bisketch.list_edges(box_of(fails, 60)).groups == [(5, 17, 33)]
    assert bisketch.list_edges(box_of(fails, 60), requires={5: 33, 17: [33]}).edges == [(5, 17)]


def test_a_limit_on_size_is_kept_or_named():
    def fails(items):
        return len(items) > 25 or any_of((3, 59))(items)

    assert bisketch.list_edges(box_of(fails, 100), max_set_size=25).certain == [(3, 59)]
    with pytest.warns(InputWarning, match="--max-set-size"):
        assert bisketch.list_edges(box_of(fails, 100)).edges == [(3, 59)]
    with pytest.raises(InputError, match="--method search or all-pairs"):
        bisketch.count_edges(box_of(fails), method="sampled-pairs", max_set_size=25)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ISFunction, BISFunction])
def test_a_flaky_pair_is_rarely_missed_in_silence(kind):
    rng, silent, matrix = np.random.default_rng(0), 0, np.zeros((200, 200), bool)
    matrix[7, 150] = matrix[150, 7] = True
    for seed in range(60):
        box = kind(lambda *x: matrix[np.ix_(x[0], x[-1])].any() and rng.random() < 0.7, 200)
        with collecting_warnings() as warnings:
            silent += bisketch.list_edges(box, seed=seed).edges != [(7, 150)] and not warnings
    assert silent <= most_failures(60, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ISFunction, BISFunction])
@given(
    graph=graphs(min_vertices=2),
    most=st.integers(2, 30),
    thorough=st.booleans(),
    cut=st.none() | st.integers(0, 99),
)
def test_a_plain_graph_is_listed_exactly(kind, graph, most, thorough, cut):
    n, edges, matrix = graph.vertices, graph.edges, adjacency(graph)
    sides = None if cut is None else (a := 1 + cut % (n - 1), n - a)
    if sides:
        edges = edges[(edges[:, 0] < a) & (edges[:, 1] >= a)]
        matrix[:a, :a] = matrix[a:, a:] = False

    def has_edge(*sets):
        assert 2 <= len(set(np.concatenate(sets))) == sum(map(len, sets)) <= most
        return matrix[np.ix_(sets[0], sets[-1])].any()

    found = bisketch.list_edges(
        kind(has_edge, n, sides=sides), max_set_size=most, thorough=thorough
    )
    assert (found.certain, found.complete, found.ordered) == (pairs_of(edges), True, [])


def test_a_budget_stops_it_with_what_is_known():
    with pytest.warns(InputWarning, match="budget"):
        found = bisketch.list_edges(box_of(any_of((1, 2))), thorough=True, max_queries=40)
    assert (found.queries <= 40, found.complete) == (True, False)
