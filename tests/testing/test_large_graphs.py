"""Faults that only a large graph shows, and right algorithms that must still pass."""

import re
import shlex
import subprocess
import sys
import threading
import time

import attrs
import numpy as np
import pytest
from scipy.sparse import csr_array

import bisketch
from bisketch.algorithms import (
    Components,
    Count,
    Degrees,
    EdgeListing,
    OneRound,
    Sample,
    Together,
    design,
)
from bisketch.algorithms.helpers.components import join
from bisketch.oracles import AllPairs, Block, EdgeSample, LinearQuery, Plan
from bisketch.testing import check_algorithm, graphs
from bisketch.testing.time_limit import OutOfTime, run_within

pytestmark = pytest.mark.slow

#: A sample of this capacity holds every edge of the kit's small graphs.
CAPACITY = 1500


def sampling(task, conclude, capacity=CAPACITY, **fields):
    """An algorithm that peels a uniform sample of the edges, and draws a conclusion from it."""

    class Design(OneRound):
        def __init__(self, vertices, settings):
            self.settings = settings
            self.block = EdgeSample(vertices, min(capacity, vertices**2 + 1), settings.seed)

        @property
        def plan(self):
            return Plan([self.block])

        def decode(self, answers):
            return conclude(self.block.recover(answers[0]), self.block.vertices, self.settings)

    return bisketch.Algorithm.from_design(task, "linear", "planted", Design, **fields)


def around(estimate, sample, width=0.2):
    if sample.share == 1:
        return Count.exactly(len(sample.edges))
    return Count(estimate, estimate * (1 - width), estimate * (1 + width))


def right_count(sample, *_):
    return around(len(sample.edges) / sample.share, sample)


def one_level_off(sample, *_):
    return around(len(sample.edges) * 2.0 ** (sample.level - 1), sample)


def too_narrow(sample, *_):
    return around(len(sample.edges) / sample.share, sample, width=0.02)


def wraps_at_16_bits(sample, *_):
    return around(len(sample.edges) / sample.share % 2**16, sample)


def exact_in_name_only(sample, *_):
    return Count.exactly(len(sample.edges) / sample.share)


def unseeded_rounding(sample, *_):
    return around(len(sample.edges) / sample.share + np.random.default_rng().random(), sample)


def crashes_deep_down(sample, *_):
    return around(len(sample.edges) * [1, 2, 4, 8][sample.level], sample)


def draws(sample, settings, weights=None):
    if not len(sample.edges):
        return Sample(sample.edges, True, 0, empty=True)
    weights = np.ones(len(sample.edges)) if weights is None or sample.share == 1 else weights
    rng = np.random.default_rng(settings.seed)
    rows = rng.choice(len(weights), settings.k, p=weights / weights.sum())
    return Sample(sample.edges[rows], True, settings.k / 2)


def right_sample(sample, _, settings):
    return draws(sample, settings)


def favours_the_first_edges(sample, _, settings):
    lower = sample.edges[:, 0]
    return draws(sample, settings, (1 + lower.max(initial=0) - lower) ** 2.0)


def draws_a_vertex_first(sample, _, settings):
    _, ends, degrees = np.unique(sample.edges.ravel(), return_inverse=True, return_counts=True)
    return draws(sample, settings, (1 / degrees[ends]).reshape(-1, 2).sum(axis=1))


def cuts_vertices_to_16_bits(sample, _, settings):
    found = draws(sample, settings)
    return attrs.evolve(found, edges=found.edges % 2**16)


def certifies_a_sample(sample, vertices, _):
    return Components(join(vertices, *sample.edges.T), True)


def lists_a_sample(sample, *_):
    return EdgeListing(np.unique(sample.edges, axis=0).reshape(-1, 2), True)


def unscaled_degrees(sample, vertices, settings):
    targets = settings.targets(vertices)
    degrees = np.bincount(sample.edges.ravel(), minlength=vertices)[targets]
    return Degrees(targets, degrees.astype(float), exact=False)


def triangles(edges):
    upward = csr_array((np.ones(len(edges)), edges.T), (edges.max(initial=0) + 1,) * 2)
    return int(((upward @ upward) * upward).sum())


def relative(found, exact):
    return abs(found - exact) / max(exact, 1)


def triangle_count(power):
    bisketch.register(bisketch.Task("triangles", "", lambda g: triangles(g.edges), relative))
    return sampling("triangles", lambda x, *_: triangles(x.edges) / x.share**power, 5000)


class Total(Block):
    """The sum of all multiplicities, with a fault in the deltas that it adds."""

    size, models, numeric = 1, frozenset({"linear"}), True

    def __init__(self, vertices, fault):
        self.vertices, self.fault = vertices, fault

    def queries(self):
        pairs = np.column_stack(np.triu_indices(self.vertices, 1))
        yield 0, LinearQuery(pairs, np.ones(len(pairs), np.int64))

    def add(self, counters, batch):
        counters[0] += self.fault(batch.delta).sum()


def summing(fault):
    class Design(OneRound):
        plan = None

        def __init__(self, vertices, _):
            self.plan = Plan([Total(vertices, fault)])

        def decode(self, answers):
            return Count.exactly(answers[0][0])

    return bisketch.Algorithm.from_design("count", "linear", "planted", Design, simple=True)


def drops_long_runs_of_deletions(deltas):
    return deltas[:4096] if (deltas < 0).all() else deltas


FAULTS = [
    (sampling("count", one_level_off), "interval missed"),
    (sampling("count", too_narrow), "interval missed"),
    (sampling("count", wraps_at_16_bits), "interval missed"),
    (sampling("count", exact_in_name_only), "its exact count is"),
    (sampling("count", unseeded_rounding), "two results from one seed"),
    (sampling("count", crashes_deep_down), "IndexError"),
    (sampling("sample", favours_the_first_edges), "from uniform"),
    (sampling("sample", draws_a_vertex_first), "from uniform"),
    (sampling("sample", cuts_vertices_to_16_bits), "(is no edge|from uniform)"),
    (sampling("components", certifies_a_sample), "certified partition"),
    (sampling("edges", lists_a_sample), "complete list"),
    (sampling("degrees", unscaled_degrees), "further than epsilon"),
    (summing(drops_long_runs_of_deletions), "as a sketch of a stream"),
]


@pytest.mark.parametrize(("algorithm", "message"), FAULTS)
def test_a_fault_that_needs_a_large_graph_is_found(algorithm, message):
    # It ends at the fault. The long limit is only for a machine that is busy.
    with pytest.raises(AssertionError, match=f"{message}.* of `bisketch generate ") as caught:
        check_algorithm(algorithm, examples=10, seconds=120)
    assert len(str(caught.value)) < 600


def test_the_failures_command_makes_its_graph(run):
    with pytest.raises(AssertionError) as caught:
        check_algorithm(sampling("count", exact_in_name_only), examples=1, families="gnm")
    pattern = r"count is (\d+), and the truth is (\d+), with seed (\d+) on the (\d+) .*`(.*)`"
    *figures, command = re.search(pattern, str(caught.value)).groups()
    estimate, truth, seed, vertices = map(int, figures)
    assert run(*shlex.split(command)[1:], "-o", "g.txt").code == 0
    bisketch.register(sampling("count", exact_in_name_only))
    again = bisketch.count_edges("g.txt", method="planted", seed=seed, vertices=vertices)
    assert (again.estimate, bisketch.info("g.txt").edges) == (estimate, truth)


@pytest.mark.parametrize("right", [("count", right_count), ("sample", right_sample)])
def test_a_right_algorithm_passes_and_is_seen_to_sample(right):
    checked = check_algorithm(sampling(*right), examples=5, families=["gnm", "star+clique"])
    assert checked.graphs > 5
    assert checked.largest >= 16_000
    assert checked.inexact > 0


def test_a_plug_ins_task_fails_only_on_the_families_that_it_names():
    algorithm = triangle_count(power=2)
    with pytest.warns(bisketch.InputWarning, match="over epsilon.*name their families"):
        check_algorithm(algorithm, examples=5, seconds=120)
    with pytest.raises(AssertionError, match="generate clique"):
        check_algorithm(algorithm, examples=5, families=["clique"], seconds=120)


def test_who_gets_large_graphs():
    algorithm = sampling("count", exact_in_name_only)
    assert check_algorithm(algorithm, examples=5, seconds=0).inexact == 0
    assert check_algorithm(algorithm, examples=5, graphs=graphs(max_vertices=5)).largest <= 10
    with pytest.raises(AssertionError, match="generate star"):
        check_algorithm(algorithm, examples=5, graphs=graphs(), families="star")


def test_a_run_that_takes_too_long_or_too_much_memory_is_no_failure(capsys, monkeypatch):
    def slow(oracle, _):
        while oracle.vertices > 1000:
            time.sleep(0.01)
        return greedy(oracle, _)

    def greedy(oracle, _):
        return Count.exactly(oracle.ask(Plan([AllPairs(oracle.vertices)]))[0].sum())

    monkeypatch.setattr("bisketch.testing.algorithms._SECONDS_BETWEEN_REPORTS", 0)
    for run, largest in ((slow, 250), (greedy, 4000)):
        algorithm = bisketch.Algorithm("count", "bis", "mine", run)
        checked = check_algorithm(algorithm, examples=2, families="matching", seconds=4)
        assert checked.largest <= largest
    assert "checking count bis mine: 3 graphs of up to 250 edges" in capsys.readouterr().err


def test_the_time_limit_works_on_any_thread_and_cannot_be_swallowed():
    def stubborn():
        try:
            while True:
                time.sleep(0.01)
        except BaseException:
            while True:
                time.sleep(0.01)

    def stop():
        with pytest.raises(OutOfTime):
            run_within(0.1, stubborn)
        stopped.append(run_within(60, lambda: "in time"))

    stopped = []
    thread = threading.Thread(target=stop, daemon=True)
    thread.start()
    thread.join(60)
    assert stopped == ["in time"]


def test_parameters_reach_the_algorithm():
    def scaled(n, settings):
        exact = design("count", n, settings, method="all-pairs")
        factor = settings.params["factor"]
        return Together([exact], lambda found: Count.exactly(factor * found[0].estimate))

    algorithm = bisketch.Algorithm.from_design("count", "bis", "x", scaled, params={"factor": 1})
    check_algorithm(algorithm, examples=10, seconds=0)
    with pytest.raises(AssertionError, match="exact count is 2, and the truth is 1"):
        check_algorithm(algorithm, params={"factor": 2})


@pytest.mark.parametrize(
    "cut",
    [lambda x: np.clip(x, -2, 2), lambda x: x.astype(np.int8), lambda x: x.astype(np.int16)],
)
def test_a_block_that_cuts_large_deltas_is_found_on_a_small_stream(cut):
    with pytest.raises(AssertionError, match=r"the updates \(u, v, delta\)"):
        check_algorithm(summing(cut), seconds=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": ["clique", "cliques"]}, "unknown family 'cliques'; choose matching"),
        ({"families": 3}, "unknown family 3"),
        ({"seconds": -1}, "seconds must be"),
        ({"seconds": "9"}, "seconds must be"),
        ({"params": {"depth": 2}}, "no parameter 'depth'"),
    ],
)
def test_its_options_are_checked(options, message):
    with pytest.raises(bisketch.InputError, match=message):
        check_algorithm(sampling("count", right_count), **options)


def test_a_tracer_can_run_after_the_time_limit():
    program = """if True:
        import sys
        from bisketch.testing.time_limit import run_within
        run_within(60, int)
        sys.settrace(lambda *_: None)
        print((lambda: "traced")())
    """
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert run.stdout == b"traced\n"
