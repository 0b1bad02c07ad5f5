"""Faults planted in a user's own sketch, and the example sketches."""

import ast
import runpy
import warnings
from pathlib import Path

import hypothesis
import networkx as nx
import numpy as np
import pytest
import scipy

import bisketch
from bisketch.algorithms import Count, OneRound
from bisketch.oracles import AllPairs, Block, LinearQuery, Plan
from bisketch.sketches.forest import APART, Forest
from bisketch.streams import generators
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.testing import check_algorithm, check_sketch
from bisketch.zoo import registry

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples" / "plugins"
TASKS = {"second-moment": "second_moment", "triangles": "triangles", "densest": "densest"}


class Total(Block):
    size, models, numeric = 1, frozenset({"linear"}), True

    def __init__(self, vertices):
        self.vertices = vertices

    def queries(self):
        pairs = np.column_stack(np.triu_indices(self.vertices, 1))
        yield 0, LinearQuery(pairs, np.ones(len(pairs), np.int64))

    def add(self, counters, batch):
        counters[0] += batch.delta.sum()


class Signs(Total):
    def add(self, counters, batch):
        counters[0] += np.sign(batch.delta).sum()


class Clamped(Total):
    def add(self, counters, batch):
        counters[0] = max(counters[0] + batch.delta.sum(), 0)


@pytest.fixture
def without_shrinking():
    settings = hypothesis.settings
    settings.register_profile("before", settings.default)
    settings.register_profile("unshrunk", settings.default, phases=[hypothesis.Phase.generate])
    settings.load_profile("unshrunk")
    yield
    settings.load_profile("before")


def summing(block, **fields):
    class Design(OneRound):
        def __init__(self, vertices, _):
            self.vertices = vertices

        @property
        def plan(self):
            return Plan([block(self.vertices)])

        def decode(self, answers):
            return Count.exactly(answers[0][0])

    return bisketch.Algorithm.from_design("count", "linear", "planted", Design, **fields)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (summing(Signs, simple=True), "with deletions"),
        (summing(Clamped, simple=True), "in another shard"),
        (summing(Total), "edges are repeated"),
    ],
)
def test_a_faulty_sketch_is_shown_a_short_stream(algorithm, message):
    with pytest.raises(AssertionError, match=message) as caught:
        check_algorithm(algorithm)
    assert 2 <= len(ast.literal_eval(str(caught.value).rpartition("delta) ")[2])) <= 3


@pytest.mark.parametrize(
    "algorithm", [summing(Signs, simple=True), summing(Clamped, simple=True), summing(Total)]
)
def test_the_state_machine_finds_them_too(algorithm, without_shrinking):
    bisketch.register(algorithm)
    with pytest.raises(AssertionError):
        check_sketch("count", oracle="linear", method="planted", examples=100)


def test_a_simple_sketch_passes_and_says_what_it_assumes():
    check_algorithm(bisketch.register(summing(Total, simple=True)), examples=20, seconds=1)
    options = {"oracle": "linear", "method": "planted"}
    check_sketch("count", examples=10, **options)
    with pytest.warns(bisketch.InputWarning, match="--repeats ignore"):
        bisketch.count_edges([(1, 2), (2, 1)], **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert bisketch.count_edges([(1, 2), (2, 1)], repeats="ignore", **options).estimate == 1
        list(bisketch.replay([(1, 2), (2, 1)], "count", every=1, repeats="ignore", **options))


def counted(oracle):
    return float(oracle.ask(Plan([AllPairs(oracle.vertices)]))[0].sum())


def test_an_estimate_outside_its_interval():
    def outside(oracle, _):
        return Count(2 * (edges := counted(oracle)), edges, edges)

    with pytest.raises(AssertionError, match="outside its own interval"):
        check_algorithm(bisketch.Algorithm("count", "bis", "outside", outside))


def test_a_bias_inside_a_wide_interval():
    def biased(oracle, _):
        return Count(1.15 * (edges := counted(oracle)), edges / 2, 2 * edges)

    algorithm = bisketch.Algorithm("count", "bis", "biased", biased)
    check_algorithm(algorithm, examples=9, seconds=1)
    with pytest.raises(AssertionError, match="over epsilon"):
        check_algorithm(algorithm, accurate=True)


def test_a_look_at_the_graph():
    seen = [0]

    class Peek(Block):
        size, models = 1, frozenset({"bis"})

        def queries(self):
            return iter(())

        def answers_on(self, graph):
            seen[0] = len(graph.edges)
            return np.zeros(1, bool)

    def peeks(oracle, _):
        oracle.ask(Plan([Peek()]))
        return Count.exactly(seen[0])

    with pytest.raises(AssertionError, match="looks at the graph"):
        check_algorithm(bisketch.Algorithm("count", "bis", "peeks", peeks))


@pytest.fixture(params=TASKS)
def task(request):
    path = EXAMPLES / f"{TASKS[request.param]}.py"
    assert len(path.read_text().splitlines()) <= 50
    runpy.run_path(str(path))
    return request.param


def test_the_examples_pass_the_kit(task):
    [algorithm] = [x for x in registry.algorithms() if x.task == task]
    check_algorithm(algorithm, examples=20, families=["clique", "barbell"], seconds=2)
    check_sketch(task, examples=5)


def charikar(graph):
    """The greatest density, by Charikar's linear program."""
    ends = abs(nx.incidence_matrix(graph)).tocoo()
    m, n, rows = graph.number_of_edges(), len(graph), np.arange(ends.nnz)
    entries = np.repeat([1, -1], ends.nnz), (np.r_[rows, rows], np.r_[ends.col, m + ends.row])
    is_edge = np.arange(m + n) < m
    limits = scipy.sparse.coo_array(entries), np.zeros(ends.nnz), [~is_edge], [1]
    return -scipy.optimize.linprog(-1.0 * is_edge, *limits).fun


def test_the_examples_are_accurate_when_they_must_sample(task):
    edges = generators.union(generators.gnm(100, 4000, 1), generators.gnm(1500, 3000, 2)) * 600
    graph = nx.Graph(edges.tolist())
    exact = {
        "second-moment": lambda: sum(d * d for _, d in graph.degree),
        "triangles": lambda: sum(nx.triangles(graph).values()) // 3,
        "densest": lambda: charikar(graph),
    }[task]()
    passing = generators.gnm(2**20, 5000, 3)
    stream = np.c_[np.vstack([passing, edges, passing]), np.repeat([1, 1, -1], [5000, 7000, 5000])]
    found = bisketch.run(task, stream, vertices=2**20, epsilon=0.5, repeats="ignore")
    assert found.value == pytest.approx(exact, rel=0.5)
    assert bisketch.run(task, edges, repeats="ignore").value == pytest.approx(exact, rel=0.1)


def forgets_early_deletions(monkeypatch):
    def update(forest, u, v, delta):
        if delta > 0 or forest.relation(u, v) != APART:
            real_update(forest, u, v, delta)

    real_update = Forest.update
    monkeypatch.setattr(Forest, "update", update)


def shares_its_result(monkeypatch):
    monkeypatch.setattr("bisketch.sketches.sketch.unshared", lambda result: result)


def shares_its_labels(monkeypatch):
    monkeypatch.setattr(GrowingLabels, "copy", lambda labels: labels)


@pytest.mark.parametrize(
    ("plant", "task"),
    [
        (forgets_early_deletions, "components"),
        (shares_its_result, "changes"),
        (shares_its_labels, "changes"),
    ],
)
def test_the_state_machine_finds_a_past_that_shows(plant, task, monkeypatch, without_shrinking):
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        check_sketch(task, examples=100)
