"""A function gets the user's labels, and the usual slips are named."""

from itertools import combinations

import networkx as nx
import pytest

import bisketch
from bisketch import InputError, InputWarning
from bisketch.core.errors import collecting_warnings
from bisketch.oracles import BISFunction, ISFunction, LinearFunction, ORFunction, SheetOracle

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")

ITEMS = ["requests", "numpy", "rich", "flask", "attrs", "click"]
CLASH = {"numpy", "rich"}
TESTS = {
    "is": lambda items: set(items) >= CLASH,
    "bis": lambda left, right: any({u, v} == CLASH for u in left for v in right),
    "or": lambda pairs: any(set(pair) == CLASH for pair in pairs),
    "linear": lambda pairs, weights: sum(
        x for pair, x in zip(pairs, weights, strict=True) if set(pair) == CLASH
    ),
}
KINDS = {"is": ISFunction, "bis": BISFunction, "or": ORFunction, "linear": LinearFunction}


@pytest.mark.parametrize("model", KINDS)
def test_a_function_gets_lists_of_labels(model):
    def test(*arguments):
        assert {type(x) for x in arguments} == {list}
        return TESTS[model](*arguments)

    def batched(calls):
        return [test(*arguments) for arguments in calls]

    for source, options in [
        (KINDS[model](test, ITEMS, labels=True), {}),
        (KINDS[model](batched, ITEMS, labels=True, batched=True), {}),
        (test, {"oracle": model.upper(), "vertices": iter(ITEMS)}),
    ]:
        found = bisketch.connected_components(source, **options)
        assert (found.components, found.same_component("numpy", "rich")) == (5, True)


@pytest.mark.parametrize("method", ["search", "pooled", "all-pairs"])
@pytest.mark.parametrize(
    "items",
    [ITEMS, sorted(ITEMS), [7, 3, 10**20, 5], [("a", 2), ("a", 1), ("b", 0)], ["2", "1", "0"]],
)
def test_the_labels_are_those_given_in_the_order_given(items, method):
    def test(members):
        assert members == [item for item in items if item in members]
        return items[0] in members and items[2] in members

    [edge] = bisketch.list_edges(test, oracle="is", vertices=items, method=method).edges
    assert set(edge) == {items[0], items[2]}


def test_with_labels_the_sides_follow_the_order_given():
    def test(left, right):
        assert set(left) <= set(ITEMS[:2])
        return TESTS["bis"](left, right)

    box = BISFunction(test, ITEMS, sides=(2, 4), labels=True)
    assert bisketch.list_edges(box).edges == [("numpy", "rich")]


@pytest.mark.parametrize("vertices", [ITEMS, [1, 2, 3], ["0", "1"], [0, 2]])
def test_numbers_that_are_not_the_labels_are_warned_of(vertices):
    with pytest.warns(InputWarning, match="labels=True"):
        ISFunction(any, vertices)
    box = ISFunction(lambda numbers: {0, 1} <= set(numbers.tolist()), vertices, labels=False)
    assert bisketch.list_edges(box).edges == [tuple(sorted(vertices)[:2])]
    for same in (3, range(3), [2, 0, 1]):
        ISFunction(any, same)


def test_a_journal_of_a_function_that_got_numbers_is_not_reused_in_silence(tmp_path):
    bisketch.list_edges(ISFunction(TESTS["is"], ITEMS, labels=False, journal=tmp_path / "log"))
    with pytest.warns(InputWarning, match="came from 'a function'"):
        ISFunction(TESTS["is"], ITEMS, labels=True, journal=tmp_path / "log")


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda test: bisketch.list_edges(test, vertices=ITEMS), 'oracle="is"'),
        (lambda test: bisketch.list_edges(test, oracle="is"), "vertices="),
        (lambda test: bisketch.count_edges(test, oracle="is", vertices="hashed"), "own labels"),
        (bisketch.info, "list_edges"),
    ],
)
def test_a_bare_function_that_cannot_be_asked(call, advice):
    with pytest.raises(InputError, match=advice):
        call(TESTS["is"])


def test_a_view_of_edges_is_no_function():
    assert bisketch.list_edges(nx.path_graph(3).edges).edges == [(0, 1), (1, 2)]


@pytest.mark.parametrize("model", ["is", "bis"])
@pytest.mark.parametrize(
    ("task", "method"),
    [("edges", "search"), ("edges", "pooled"), ("count", "search"), ("components", "search")],
)
def test_exchanged_answers_are_named_and_nothing_is_claimed(model, task, method):
    options = {"oracle": model, "vertices": [*ITEMS, *"abcdefghijklmnopqrstuvwx"], "method": method}
    with collecting_warnings() as said:
        found = bisketch.run(task, lambda *sets: not TESTS[model](*sets), **options)
    assert "seem exchanged" in said[0]
    claims = [getattr(found, claim, False) for claim in ("complete", "exact", "certified")]
    assert found.missing
    assert not any(claims) or "fail alone" in found.missing


@pytest.mark.parametrize("method", ["search", "pooled"])
@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_right_test_does_not_seem_exchanged_however_many_pairs_fail(share, method):
    graph = nx.gnp_random_graph(25, share, seed=0)

    def test(members):
        return any(graph.has_edge(u, v) for u, v in combinations(members, 2))

    found = bisketch.list_edges(test, oracle="is", vertices=25, method=method)
    assert (found.edges, found.complete) == (sorted(graph.edges), True)


def test_conflicts_that_a_third_item_hides_do_not_seem_exchanged():
    def test(members):
        return 0 not in members and any({u, u + 1} <= set(members) for u in (1, 3, 5, 7))

    found = bisketch.list_edges(test, oracle="is", vertices=30, thorough=True)
    assert found.certain == [(1, 2), (3, 4), (5, 6), (7, 8)]


def test_a_sheet_under_the_name_of_a_workbook(tmp_path):
    with pytest.warns(InputWarning, match=r"Name it .*pools\.csv"):
        SheetOracle(tmp_path / "pools.XLSX", "is", ITEMS)
