"""The sparse form is the same sketch as the dense one."""

import _thread
import pickle
import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest

import bisketch
from bisketch import InputError, Sketch, SketchFileError, TooLargeError
from bisketch.oracles import LinearOracle
from bisketch.oracles.blocks.incidence import Incidence
from bisketch.oracles.plan import Plan
from bisketch.oracles.samplers.fingerprints import Fingerprinted
from bisketch.sketches.storage.file import SketchReader, write_edges
from bisketch.streams import generators
from bisketch.streams.updates.batch import Batch
from support import FIXTURES, partition, true_partition

KINDS = [
    ("count", {"vertices": 2000}),
    ("count", {}),
    ("sample", {"vertices": 2000, "k": 20}),
    ("sample", {"vertices": 2000, "k": 100, "oracle": "or"}),
    ("components", {"vertices": 2000}),
]


def churn(edges, seed=0):
    stream = generators.with_churn(generators.gnm(2000, edges, seed=seed), 1.0, vertices=2000)
    return stream.u, stream.v, stream.delta


def both(task, options, columns):
    sketches = [Sketch(task, form=form, **options) for form in ("auto", "dense")]
    for sketch in sketches:
        sketch.update(*columns)
    return sketches


@pytest.mark.parametrize(("task", "options"), KINDS)
def test_both_forms_agree_and_merge_either_way(task, options):
    sparse, dense = both(task, options, churn(900))
    assert (sparse.form, dense.form) == ("sparse", "dense")
    assert sparse.nbytes < dense.nbytes / 4
    assert sparse == dense
    assert sparse.result().to_dict() == dense.result().to_dict()
    assert sparse + sparse == sparse + dense == dense + sparse == dense + dense != sparse
    assert sparse - dense == dense - sparse == sparse - sparse == Sketch(task, **options)
    assert sparse + sparse != sparse


@pytest.mark.parametrize("edges", [0, 700, 2500, 30_000])
def test_forests_are_identical_in_every_form(edges):
    table = np.column_stack(churn(edges))
    ways = [{}, {"form": "dense"}, {"via": "graph"}]
    runs = [bisketch.connected_components(table, vertices=2000, oracle="linear", **w) for w in ways]
    assert runs[0].forest == runs[1].forest == runs[2].forest
    assert partition(runs[0].labels) == true_partition(generators.gnm(2000, edges), 2000)


def test_held_sums_are_the_counters():
    block, table = (
        Incidence(500, Fingerprinted(7, 11, 3)),
        np.array([[1, 2, 5], [2, 499, 1], [0, 1, 2]]),
    )
    counters = block.new_counters()
    block.add(counters, Batch(*table.T))
    (held,) = LinearOracle(table, vertices=500).ask(Plan([block]))
    assert np.array_equal(held, counters)
    assert (held != 0).sum() == np.count_nonzero(counters)


def test_it_folds_once_and_follows_live_edges():
    sketch, dense = both("components", {"vertices": 2000}, churn(100))
    u, v = generators.gnm(2000, 20_000, seed=1).T
    for _ in range(20):
        sketch.update(np.r_[u, u], np.r_[v, v], np.repeat([1, -1], len(u)))
    assert (sketch.form, sketch) == ("sparse", dense)
    u, v = generators.gnm(2000, 300_000).T
    for each in (sketch, dense):
        each.update(u, v)
    assert (sketch.form, sketch.nbytes, sketch) == ("dense", dense.nbytes, dense)


def test_peak_memory_stays_near_the_dense_size():
    u, v = generators.gnm(5000, 700_000).T
    both("components", {"vertices": 5000}, (u, v))[0].result()  # Compiles.
    tracemalloc.start()
    sketch = Sketch("components", vertices=5000)
    for start in range(0, len(u), 20_000):
        sketch.update(u[start : start + 20_000], v[start : start + 20_000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sketch.form == "dense"
    assert peak < 1.5 * sketch.nbytes


def test_a_million_vertices_cost_only_their_edges(tmp_path):
    sketch = Sketch("components", vertices=1 << 20)
    sketch.update([5, 6], [6, 1_000_000])
    sketch.save(tmp_path / "s.bsk")
    assert (tmp_path / "s.bsk").stat().st_size < 1000
    found = Sketch.load(tmp_path / "s.bsk").result()
    assert (found.components, sorted(found.forest)) == (2**20 - 2, [(5, 6), (6, 1_000_000)])


@pytest.mark.parametrize("one_by_one", [False, True])
def test_a_fold_that_does_not_fit_is_refused_and_nothing_is_lost(one_by_one, monkeypatch):
    sketch = Sketch("components", vertices=400)
    edges = generators.gnm(400, 70_000)
    sketch.update(*edges[:50].T)
    monkeypatch.setenv("BISKETCH_MAX_BYTES", "1000000")
    with pytest.raises(TooLargeError):
        [sketch.update(*edge) for edge in edges[50:]] if one_by_one else sketch.update(
            *edges[50:].T
        )
    saved = pickle.dumps(sketch)
    monkeypatch.delenv("BISKETCH_MAX_BYTES")
    loaded = pickle.loads(saved)
    assert one_by_one or sketch.updates == 50
    assert loaded == both("components", {"vertices": 400}, edges[: sketch.updates].T)[1]


@pytest.mark.slow
@pytest.mark.parametrize("task", ["count", "components"])
def test_huge_multiplicities_reach_the_same_counters(task):
    sparse, dense = both(task, {"vertices": 2000}, ([1, 3], [2, 4], [2**31 - 1, -77]))
    for _ in range(20):
        sparse, dense = sparse + sparse, dense + dense
    assert (sparse.form, sparse) == ("sparse", dense)


@pytest.mark.parametrize(("task", "options"), [*KINDS, ("count", {"oracle": "or"})])
def test_threads_do_not_change_the_counters(task, options):
    columns = churn(100_000)
    one, many = (Sketch(task, form="dense", threads=threads, **options) for threads in (1, 16))
    for sketch in (one, many):
        sketch.update(*columns)
    assert one == many


@pytest.mark.parametrize("form", ["auto", "dense"])
@pytest.mark.parametrize("filled", [False, True])
@pytest.mark.parametrize("rows", [10, 1_200_000])
def test_a_late_bad_row_leaves_nothing(form, filled, rows):
    sketch = Sketch("components", vertices=2000, form=form)
    sketch.update([1] * filled, [2] * filled)
    before, table = sketch.copy(), np.random.default_rng(0).integers(0, 2000, (rows, 2))
    table[-1, 0] = 2000
    for update in (lambda: sketch.update(*table.T), lambda: sketch.update_from(table)):
        with pytest.raises(InputError, match=f"row {rows}"):
            update()
        assert (sketch, sketch.updates, sketch.form) == (before, before.updates, before.form)


@pytest.mark.parametrize("options", [{"form": "dense"}, {}, {"oracle": "or"}])
@pytest.mark.parametrize("delay", [0.002, 0.02, 0.05])
def test_ctrl_c_leaves_all_or_none(options, delay):
    sketch, columns = Sketch("count", vertices=2000, **options), np.tile(churn(100_000), 12)
    sketch.update([1], [2])
    none, everything = sketch.copy(), sketch.copy()
    everything.update(*columns)

    def interrupted():
        (timer := threading.Timer(delay, _thread.interrupt_main)).start()
        sketch.update(*columns)
        timer.join()
        time.sleep(5)

    # A job in the background of a shell ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    signal.signal(signal.SIGINT, before)
    assert (sketch, sketch.updates) in [(none, 1), (everything, everything.updates)]


@pytest.mark.parametrize("vertices", [None, 50, ["a", "b", 7]])
def test_single_updates_equal_columns_and_a_bad_one_is_refused_at_its_call(vertices):
    labels = [3, np.int64(4), "5"] if vertices == 50 else ["a", np.str_("b"), 7, "7"]
    rows = [(u, v, d) for u in labels for v in labels for d in (2, np.int8(-1))] * 300
    single, bulk = (Sketch("count", oracle="or", vertices=vertices) for _ in range(2))
    for row in rows:
        single.update(*row)
    bad = [(None, 3, 1), (3.0, 4, 1), (True, 4, 1), ("a\0", "a", 1), (*labels[:2], 2**31)]
    for row in bad + [(50, 3, 1), ("z", "a", 1)] * (vertices is not None):
        with pytest.raises(InputError):
            single.update(*row)
    bulk.update(*map(list, zip(*rows, strict=True)))
    assert (single.updates, single) == (len(rows), bulk)


def test_the_sparse_fixture_opens_and_merges_with_a_dense_one():
    saved = Sketch.load(FIXTURES / "v2-components.bsk")
    fresh = Sketch("components", vertices=1000, form="dense")
    fresh.update([1, 2, 7], [2, 999, 8], [1, 3, -1])
    assert (saved.form, saved.updates, saved) == ("sparse", 3, fresh)


@pytest.mark.parametrize(
    ("keys", "counts"), [([5, 5], [1, 1]), ([2**32], [1]), ([1000], [1]), ([5], [0])]
)
def test_edges_that_no_sketch_could_hold_are_damage(keys, counts, tmp_path):
    with (FIXTURES / "v2-components.bsk").open("rb") as file:
        header = SketchReader(file, "fixture").header
    with (tmp_path / "s.bsk").open("wb") as file:
        write_edges(file, header, np.array(keys, np.uint64), np.array(counts))
    with pytest.raises(SketchFileError, match="edges are not valid"):
        Sketch.load(tmp_path / "s.bsk")
