"""Every claim of a listing follows from what its black box was asked, and answered."""

import warnings
from itertools import combinations, count, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bisketch
from bisketch import BudgetError, InputError, InputWarning
from bisketch.algorithms.outcomes import Interrupted
from bisketch.core.errors import collecting_warnings
from bisketch.oracles import BISFunction, ISFunction
from bisketch.streams import generators
from support import most_failures, pairs_of

SIZE = 12
items = st.integers(0, SIZE - 1)
pairs = st.tuples(items, items).filter(lambda x: x[0] < x[1])


def held_by(sets):
    found = combinations(sets[0], 2) if len(sets) == 1 else product(*sets)
    return {(min(pair), max(pair)) for pair in found}


def closure(members, requires, always):
    found = {*members, *always}
    while more := {b for a, b in requires if a in found} - found:
        found |= more
    return found


@pytest.mark.slow
@settings(max_examples=150)
@given(
    kind=st.sampled_from([ISFunction, BISFunction]),
    way=st.sampled_from(["pooled", "pooled 3", "search", "thorough", "all-pairs"]),
    edges=st.sets(pairs, max_size=5),
    alone=st.sets(items, max_size=2),
    unclear=st.sets(pairs, max_size=2),
    flips=st.sets(st.integers(0, 40), max_size=2),
    requires=st.lists(pairs, max_size=2),
    always=st.sets(items, max_size=1),
)
def test_every_claim_follows_from_the_transcript(
    kind, way, edges, alone, unclear, flips, requires, always
):
    log = []

    def test(*arrays):
        sets = [x.tolist() for x in arrays]
        members, held = set().union(*sets), held_by(sets)
        fails = bool(held & edges or members & alone) != (len(log) in flips)
        log.append((members, held, "?" if held & unclear and not fails else fails))
        return log[-1][2]

    if way == "all-pairs":
        requires, always = [], set()
    options = {
        "pooled": {"method": "pooled", "edges": (0, 2)},
        "pooled 3": {"method": "pooled", "edges": (0, 2), "rounds": 3},
        "search": {"max_set_size": SIZE},
        "thorough": {"thorough": True},
        "all-pairs": {"method": "all-pairs"},
    }[way]
    try:
        with collecting_warnings() as said:
            found = bisketch.list_edges(
                kind(test, SIZE), requires=requires or None, always=always or None, **options
            )
    except InputError:
        assert always  # Those items failed by themselves.
        return
    cleared = set().union(*(held for _, held, answer in log if answer is False))
    failures = [(members, held) for members, held, answer in log if answer is True]
    assert all(any(members == {item} for members, _ in failures) for item in found.alone)
    for pair in found.certain:
        own = closure(pair, requires, always)
        assert any(x == own and pair in held and held - {pair} <= cleared for x, held in failures)
        assert not set(pair) & set(found.alone)
        assert way == "thorough" or pair not in cleared or found.alone
    is_open = {x for x in combinations(range(SIZE), 2) if not set(x) & set(found.alone)} - cleared
    assert is_open <= {*found.edges, *found.undecided}
    assert not found.complete or is_open <= set(found.certain)
    assert not found.retest or (said and not found.complete)
    if not flips and not requires and not always:
        assert set(found.certain) <= edges
        assert not found.retest


@pytest.mark.slow
@settings(max_examples=200)
@given(
    kind=st.sampled_from([ISFunction, BISFunction]),
    options=st.sampled_from([{}, {"thorough": True}, {"max_set_size": 5}]),
    limit=st.sampled_from(["max_queries", "rounds", "the box's", "Ctrl-C"]),
    budget=st.integers(4, 120),
    edges=st.sets(pairs, max_size=5),
    alone=st.sets(items, max_size=2),
    labels=st.booleans(),
    seed=st.integers(0, 9),
)
def test_a_run_that_is_cut_short_claims_only_true_pairs(
    kind, options, limit, budget, edges, alone, labels, seed
):
    calls = count(1)

    def test(*given):
        if limit == "Ctrl-C" and next(calls) == budget:
            raise KeyboardInterrupt
        sets = [list(map(int, x)) for x in given]
        return bool(held_by(sets) & edges or set().union(*sets) & alone)

    box = kind(test, SIZE, labels=labels, max_queries=budget if limit == "the box's" else None)
    options = options | ({limit: budget} if limit in ("max_queries", "rounds") else {})
    try:
        with collecting_warnings():
            found = bisketch.list_edges(box, method="search", seed=seed, **options)
    except Interrupted as interruption:
        found = interruption.known
    except (BudgetError, InputError):  # It is too small to start.
        return
    true_pairs = {pair for pair in edges if not set(pair) & alone}
    assert set(found.certain) <= true_pairs
    assert set(found.alone) <= alone
    assert not found.complete or set(found.edges) == true_pairs


def test_a_sample_that_is_cut_short_is_not_certain_of_an_item_that_never_passed():
    for budget in range(20, 200, 9):
        box = BISFunction(lambda *sets: any(1 in x for x in sets), 16)
        with collecting_warnings():
            drawn = bisketch.sample_edges(box, 5, method="search", max_queries=budget)
        assert not (drawn.edges and drawn.certain)


def laboratory(edges, alone=(), slip=None):
    """An IS test that gets its positive pool number `slip` wrong."""
    positives = []

    def test(pool):
        members = set(pool.tolist())
        if is_positive := bool(members & set(alone)) or any(set(x) <= members for x in edges):
            positives.append(members)
        return is_positive and len(positives) - 1 != slip

    return ISFunction(test, 96)


POOLS = {"edges": (0, 4), "max_set_size": 10, "rounds": 2, "method": "pooled"}


@pytest.mark.slow
def test_one_missed_positive_pool_blames_no_innocent_pair():
    silent = 0
    for seed in range(100):
        edges = pairs_of(generators.gnm(96, 4, seed))
        with collecting_warnings() as said:
            found = bisketch.list_edges(laboratory(edges, slip=seed % 6), seed=seed, **POOLS)
        assert set(found.certain) <= set(edges)
        assert found.rounds <= 2
        silent += found.edges != edges and not said
    assert silent <= most_failures(100, 0.03)


def test_samples_that_are_positive_alone_are_in_no_pair():
    edges = [(3, 40), (7, 8), (20, 90), (55, 56)]
    with pytest.warns(InputWarning, match="each fail alone"):
        found = bisketch.list_edges(laboratory(edges, alone=(10, 60)), **POOLS)
    assert (found.certain, found.alone, found.rounds) == (edges, [10, 60], 2)
    assert found.queries <= 600


@pytest.mark.parametrize("method", ["search", "all-pairs"])
@pytest.mark.parametrize("kind", [ISFunction, BISFunction])
def test_a_function_is_screened_as_a_command_is(kind, method):
    def test(*sets):
        return 7 in np.concatenate(sets) or (2, 3) in held_by([x.tolist() for x in sets])

    with pytest.warns(InputWarning, match="7 fails alone"):
        assert bisketch.count_edges(kind(test, 21), method=method).estimate == 1
    with pytest.warns(InputWarning, match="7 fails alone"):
        found = bisketch.list_edges(kind(test, 21), method=method)
    assert (found.edges, found.alone) == ([(2, 3)], [7])
    with pytest.warns(InputWarning, match="never passed"):
        assert not bisketch.count_edges(kind(test, 21), method="all-pairs", rounds=1).exact
    built = {"faulty": lambda _, vertices: kind(test, vertices)}
    compared = bisketch.compare([(2, 3)], vertices=21, tasks=["count"], seeds=1, oracles=built)
    assert {x.error for x in compared.rows if (x.oracle, x.method) == ("faulty", "search")} == {0}


def test_a_function_that_takes_no_lone_item_keeps_its_hub():
    def test(members):
        first, _second, *_ = members
        return first == 0

    with warnings.catch_warnings(action="error"):
        assert len(bisketch.list_edges(ISFunction(test, 20)).certain) == 19


@pytest.mark.parametrize("method", ["search", "pooled"])
def test_rules_on_a_graph_leave_a_hidden_pair_undecided(method):
    triangle = [(0, 1), (1, 2), (0, 2)]
    found = bisketch.list_edges(triangle, always=[0], method=method, oracle="is")
    assert (found.certain, found.undecided, found.complete) == ([(0, 1), (0, 2)], [(1, 2)], False)
    with pytest.warns(InputWarning):
        decided = bisketch.run("bipartite", triangle, always=[0])
    assert not (decided.bipartite and decided.certified)


def test_an_interval_is_cut_to_what_the_answers_prove():
    found = bisketch.count_edges(
        generators.gnm(200, 600), method="paper", params={"refinements": 2}
    )
    assert 1 <= found.low <= found.estimate <= found.high <= 200 * 199 / 2
