"""Functions as oracles: sides, noise, jobs and the journal."""

import shutil
import threading
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, InputWarning
from bisketch.oracles import (
    BISFunction,
    BISOracle,
    ISFromBIS,
    ISFunction,
    ISOracle,
    LinearFunction,
    Noisy,
    ORFunction,
)
from bisketch.streams import generators
from bisketch.testing import graphs
from support import FIXTURES, graph_of, most_failures, pairs_of, partition, true_partition

NOISE = {"false_yes": 0.01, "false_no": 0.05}
TASKS = [
    bisketch.count_edges,
    lambda box, **o: bisketch.sample_edges(box, 20, **o),
    bisketch.connected_components,
    bisketch.list_edges,
]
EDGES = generators.gnm(60, 90)


def box_of(edges, vertices, false_yes=0.0, false_no=0.0, seed=0):
    """`has_edge` for one set or two."""
    matrix, rng = np.zeros((vertices, vertices), bool), np.random.default_rng(seed)
    matrix[edges[:, 0], edges[:, 1]] = matrix[edges[:, 1], edges[:, 0]] = True

    def has_edge(*sets):
        truth = matrix[np.ix_(sets[0], sets[-1])].any()
        return truth != (rng.random() < (false_no if truth else false_yes))

    return has_edge


@given(graphs(min_vertices=2), st.integers(1, 99), st.sampled_from([BISFunction, ISFunction]))
def test_every_task_between_two_sides(graph, cut, kind):
    n, a = graph.vertices, 1 + cut % (graph.vertices - 1)
    edges = graph.edges[(graph.edges[:, 0] < a) & (graph.edges[:, 1] >= a)]
    plain = box_of(edges, n)

    def has_edge(*sets):
        assert (
            sets[0].max() < a <= sets[1].min() if sets[1:] else sets[0].min() < a <= sets[0].max()
        )
        return plain(*sets)

    for method in ("search", "all-pairs"):
        box = kind(has_edge, sides=(a, n - a))
        count, sample, parts, listed = (task(box, method=method) for task in TASKS)
        assert (count.estimate, listed.edges) == (len(edges), pairs_of(edges))
        assert set(sample.edges) <= set(listed.edges)
        assert (partition(parts.labels), parts.certified) == (true_partition(edges, n), True)
        assert box.queries == box.calls
    assert 0 <= listed.queries - a * (n - a) <= n  # An item may be tried alone too.


@pytest.mark.slow
def test_a_count_between_large_sides_and_the_other_models():
    rng = np.random.default_rng(0)
    edges = np.unique(np.c_[rng.integers(0, 40, 4000), rng.integers(40, 1040, 4000)], axis=0)
    box = BISFunction(box_of(edges, 1040), sides=(40, 1000))
    found = [bisketch.count_edges(box, method="search", seed=seed) for seed in range(12)]
    assert sum(not x.low <= len(edges) <= x.high for x in found) <= most_failures(12, 0.05)
    for kind in (ORFunction, LinearFunction):
        box = kind(lambda pairs, *_: [1, 5] in pairs.tolist(), sides=(3, 4))
        assert bisketch.list_edges(box).edges == [(1, 5)]


@pytest.mark.slow
@pytest.mark.parametrize("model", [BISOracle, ISOracle])
@pytest.mark.parametrize("noise", [NOISE, {"false_yes": 0.2, "false_no": 0}, {"false_no": 0.3}])
def test_declared_noise_keeps_the_confidence(model, noise):
    inner, wrong = model(graph_of(EDGES, 60)), np.zeros(4, int)
    for seed in range(15):
        runs = (
            task(Noisy(inner, **noise, seed=seed), method="search", seed=seed) for task in TASKS
        )
        count, sample, parts, listed = runs
        assert not (count.exact)
        assert not (sample.certain)
        assert not (parts.certified)
        assert not (listed.complete)
        wrong += [
            not count.low <= 90 <= count.high,
            not set(sample.edges) <= set(pairs_of(EDGES)),
            partition(parts.labels) != true_partition(EDGES, 60),
            listed.edges != pairs_of(EDGES),
        ]
    assert wrong.max() <= most_failures(15, 0.05)


@pytest.mark.parametrize("method", ["tuned", "all-pairs", "sampled-pairs"])
def test_other_methods_repeat_within_their_rounds(method):
    edges = generators.gnm(700, 30_000)
    clean, noisy = (
        bisketch.count_edges(oracle, method=method, epsilon=0.4)
        for oracle in (BISOracle(edges), Noisy(BISOracle(edges), **NOISE))
    )
    assert noisy.low <= 30_000 <= noisy.high
    assert (noisy.exact, noisy.queries > 5 * clean.queries) == (False, True)
    assert method == "sampled-pairs" or noisy.rounds == 1


def test_noise_passes_through_a_reduction():
    found = bisketch.list_edges(ISFromBIS(Noisy(BISOracle(graph_of(EDGES[:9], 60)), **NOISE)))
    assert (found.edges, found.complete) == (pairs_of(EDGES[:9]), False)


@pytest.mark.parametrize("rates", [(0.5, 0.5), (0.7, 0.6), (-0.1, 0), (0, np.nan), ("0.1", 0)])
def test_rates_without_information_are_refused(rates):
    with pytest.raises(InputError, match="false_"):
        BISFunction(bool, 5, false_yes=rates[0], false_no=rates[1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:large sets failed")
@pytest.mark.parametrize("kind", [BISFunction, ISFunction])
def test_undeclared_noise_is_noticed(kind):
    edges = generators.gnm(300, 400)
    with pytest.warns(InputWarning, match="--false-yes"):
        assert not bisketch.list_edges(kind(box_of(edges, 300, **NOISE), 300)).complete
    with warnings.catch_warnings(action="error"):
        assert bisketch.list_edges(kind(box_of(edges, 300), 300)).complete


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bisketch.InputWarning")
@given(
    st.integers(2, 40),
    st.floats(0, 1),
    st.sampled_from([BISFunction, ISFunction]),
    st.booleans(),
    st.sampled_from([{}, NOISE]),
)
def test_any_answers_at_all_end_in_a_result(n, share, kind, sided, declared):
    rng = np.random.default_rng(n)
    box = kind(
        lambda *_: rng.random() < share,
        n,
        sides=(1 + n // 3, n - 1 - n // 3) if sided else None,
        **declared,
    )
    for task in TASKS:
        assert task(box, method="search").vertices == n


@pytest.mark.parametrize("batched", [False, True])
def test_jobs_run_at_once_and_change_nothing(batched):
    plain, meeting = box_of(EDGES, 60), threading.Barrier(2)

    def together(*sets):
        meeting.wait(30)
        return [False] * len(sets[0]) if batched else False

    assert bisketch.count_edges(
        BISFunction(together, 4, jobs=2, batched=batched), method="all-pairs"
    ).exact
    function = (lambda queries: [plain(*query) for query in queries]) if batched else plain
    runs = [
        bisketch.list_edges(BISFunction(function, 60, jobs=jobs, batched=batched))
        for jobs in (1, 5)
    ]
    assert runs[0] == runs[1]


def test_a_batched_function_must_return_a_list():
    with pytest.raises(InputError, match="list"):
        bisketch.list_edges(BISFunction(lambda _: None, 5, batched=True))


@pytest.mark.parametrize("jobs", [1, 3])
def test_crashes_and_torn_records_repeat_no_finished_call(jobs, tmp_path):
    plain, path, rng = box_of(EDGES, 60), tmp_path / "log", np.random.default_rng(0)
    unbroken, finished = bisketch.list_edges(whole := BISFunction(plain, 60)), []

    def fragile(*sets):
        if rng.random() < 0.02:
            raise OSError
        finished.append(1)
        return plain(*sets)

    for _ in range(200):
        try:
            resumed = bisketch.list_edges(BISFunction(fragile, 60, journal=path, jobs=jobs))
        except OSError:
            with path.open("ab") as file:
                file.write(b'0badf00d ["ab'[: rng.integers(9)])
        else:
            break
    assert (resumed, len(finished)) == (unbroken, whole.calls)
    assert bisketch.list_edges(again := BISFunction(None, 60, journal=path)) == unbroken
    assert again.calls == 0


def test_a_journal_serves_a_program_of_several_runs(tmp_path):
    for function in (box_of(EDGES, 60), None):
        box = BISFunction(function, 60, journal=tmp_path / "log")
        assert box.has_edge(*EDGES[:1].T)
        assert bisketch.count_edges(box, method="search").estimate == len(
            bisketch.list_edges(box).edges
        )


def test_another_journal_is_refused_and_left_alone(tmp_path, write):
    plain, path = box_of(EDGES, 60), tmp_path / "log"
    bisketch.list_edges(BISFunction(plain, 60, journal=path))
    lines = path.read_bytes().splitlines(True)
    damaged = write(b"".join([*lines[:5], lines[5].replace(b"]", b"}"), *lines[6:]]), "damaged")
    path.write_bytes(content := path.read_bytes()[:-3])
    for box, options, message in [
        ({"vertices": 61}, {}, "0 to 59, not the integers 0 to 60"),
        ({"sides": (20, 40)}, {}, "sides None, not"),
        ({"journal": damaged}, {}, "line 6"),
        ({"journal": write("my notes")}, {}, "not a journal"),
    ]:
        with pytest.raises(InputError, match=message):
            bisketch.list_edges(
                BISFunction(plain, **{"vertices": 60, "journal": path} | box), **options
            )
    assert path.read_bytes() == content


def test_a_version_1_journal_answers_everything(tmp_path):
    box = BISFunction(None, 30, journal=shutil.copy(FIXTURES / "v1.journal", tmp_path))
    assert (bisketch.list_edges(box).edges, box.calls) == ([(2, 17), (5, 9)], 0)


def test_a_run_with_other_options_takes_each_answer_of_a_journal_once(tmp_path):
    plain, asked = box_of(EDGES, 60), Counter()

    def counted(*sets):
        asked[str([x.tolist() for x in sets])] += 1
        return plain(*sets)

    def run(function, options, **box):
        oracle = BISFunction(function, 60, **box)
        return bisketch.list_edges(oracle, **options), oracle.calls

    most = Counter()
    for options, box in [
        ({}, {}),
        ({}, {"false_yes": 0.05}),
        ({"delta": 0.01}, {}),
        ({"seed": 1}, {}),
    ]:
        asked.clear()
        expected, _ = run(counted, options, **box)
        needed = asked - most
        most |= asked
        asked.clear()
        assert run(counted, options, journal=tmp_path / "log", **box)[0] == expected
        assert asked == needed
        assert run(None, options, journal=tmp_path / "log", **box) == (expected, 0)
