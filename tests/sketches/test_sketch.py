import pickle
from functools import reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import AbsentEdgeError, InputError, Sketch, TooLargeError
from bisketch.streams import generators
from support import as_array, valid_streams

KINDS = [
    ("count", {"epsilon": 0.5}),
    ("count", {"oracle": "linear"}),
    ("sample", {"oracle": "or", "k": 3}),
    ("components", {}),
]


def sketch_of(rows, task="count", vertices=600, **options):
    sketch = Sketch(task, vertices=vertices, **options)
    sketch.update(*as_array(rows).T)
    return sketch


@given(valid_streams(), st.sampled_from(KINDS), st.randoms(use_true_random=False))
def test_any_split_merged_in_any_order_equals_one_pass(updates, kind, random):
    shards = [[], [], []]
    for update in updates:
        random.choice(shards).append(update)
    parts = [pickle.loads(pickle.dumps(sketch_of(shard, kind[0], **kind[1]))) for shard in shards]
    whole = sketch_of(updates, kind[0], **kind[1])
    assert reduce(add, parts) == whole
    assert reduce(add, parts).result() == whole.result()
    assert whole - parts[1] == parts[2] + parts[0]


@pytest.mark.parametrize(
    ("task", "options"),
    [
        *KINDS,
        ("sample", {"k": 5, "epsilon": 0.3}),
        ("count", {"method": "paper", "constants": bisketch.PaperConstants(groups=32)}),
        ("sample", {"k": 5, "method": "paper", "constants": bisketch.PaperConstants(groups=32)}),
    ],
)
def test_sketch_stream_and_graph_give_one_result(task, options):
    stream = generators.with_churn(generators.gnm(4000, 3000), 0.5)
    sketch = Sketch(task, vertices=4000, seed=5, **options)
    sketch.update_from(stream)
    ask = {"count": bisketch.count_edges, "sample": bisketch.sample_edges}.get(
        task, bisketch.connected_components
    )
    for via in ("sketch", "graph"):
        assert ask(stream, vertices=4000, seed=5, via=via, **options) == sketch.result()


def test_results_in_mid_stream():
    sketch = Sketch("components", vertices=3)
    sketch.update([0, 1], [1, 2])
    seen = [sketch.result().components, sketch.result().components]
    sketch.update(1, 2, delta=-1)
    assert [*seen, sketch.result().components] == [1, 1, 2]


def test_a_merge_after_a_query_is_seen():
    sketch = sketch_of([(0, 1, 1)], "components", 4)
    assert sketch.result().components == 3
    sketch.merge(sketch_of([(2, 3, 1)], "components", 4))
    assert (sketch.result().components, sketch.updates) == (2, 2)


def test_scalars_columns_and_labels():
    sketch = Sketch("components", vertices=["ann", "bob", "cy", "dee"])
    sketch.update("ann", ["bob", "cy"])
    sketch.update(np.array(["cy"]), "ann", -1)
    sketch.update([], [])
    assert sketch.result().labels == {"ann": 0, "bob": 0, "cy": 1, "dee": 2}


@pytest.mark.parametrize(
    "update",
    [
        ([0, 1], [1, 600]),
        ([0, -1], [1, 2]),
        ([0, 1], [1, 2, 3]),
        ([0.0], [1.0]),
        (0, 1, 0.5),
        (0, "x"),
        (0, {1}),
    ],
)
def test_a_rejected_batch_changes_nothing(update):
    sketch = sketch_of([(4, 5, 1)])
    with pytest.raises(InputError):
        sketch.update(*update)
    assert sketch == sketch_of([(4, 5, 1)])
    assert sketch.updates == 1


def test_a_long_update_is_checked_to_its_end_before_any_of_it_is_applied():
    sketch, ends = sketch_of([]), np.r_[np.full(1_200_000, 7), 600]
    with pytest.raises(InputError, match="row 1200001"):
        sketch.update(3, ends)
    assert sketch == sketch_of([])
    sketch.update(3, ends[:-1])
    assert sketch == sketch_of([(3, 7, 1_200_000)])


@pytest.mark.parametrize("before", [[], [(4, 5, 1)]])
def test_a_rejected_file_changes_nothing(before, write):
    sketch = sketch_of(before)
    with pytest.raises(InputError, match="line 400001"):
        sketch.update_from(write("1 2\n" * 400_000 + "1 600\n"))
    assert (sketch, sketch.updates) == (sketch_of(before), len(before))


@pytest.mark.parametrize(("task", "options"), KINDS)
def test_deleting_an_absent_edge_is_reported_until_a_shard_repays_it(task, options):
    debt = sketch_of([(1, 2, -1)], task, **options)
    with pytest.raises(AbsentEdgeError, match="absent edge"):
        debt.result()
    assert (debt + sketch_of([(2, 1, 1)], task, **options)).result() == sketch_of(
        [], task, **options
    ).result()


def test_counters_widen_before_they_wrap(tmp_path):
    sketch = sketch_of([(1, 2, 2**30)], oracle="or")
    narrow = sketch.nbytes
    for _ in range(2):
        sketch += sketch
    assert (sketch.result().estimate, sketch.nbytes) == (1, 2 * narrow)
    assert sketch == sketch_of([(1, 2, 2**30)] * 4, oracle="or")
    sketch.save(tmp_path / "wide.bsk")
    assert Sketch.load(tmp_path / "wide.bsk") == sketch
    with pytest.raises(InputError, match="overflow"):
        reduce(lambda total, _: total + total, range(40), sketch)


def test_four_bytes_a_query():
    sketch = Sketch("count", vertices=1 << 20, form="dense")
    assert (
        sketch.nbytes == 4 * sketch.queries == bisketch.plan("count", vertices=1 << 20).sketch_bytes
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed 1 against seed 2"),
        ({"epsilon": 0.2}, "epsilon 0.1 against epsilon 0.2"),
        ({"task": "sample"}, "task count against task sample"),
        ({"oracle": "linear"}, "oracle or against oracle linear"),
        ({"vertices": 4}, "0 to 2 against vertex set the integers 0 to 3"),
        ({"vertices": ["a", "b", "c"]}, "3 listed labels"),
    ],
)
def test_a_mismatched_merge_names_the_difference(change, message):
    options = {"task": "count", "vertices": 3, "oracle": "or", "seed": 1}
    with pytest.raises(InputError, match=message):
        Sketch(**options) + Sketch(**options | change)


def test_hashed_labels_merge_without_a_list():
    first, second = (Sketch("count", oracle="or") for _ in range(2))
    first.update(["a", "b"], ["b", "c"])
    second.update(["b", "7"], ["a", "c"], [-1, 1])
    second.update(7, "c")
    assert (first + second).result().estimate == 2


def test_a_plan_too_large_is_refused_with_its_size():
    with pytest.raises(TooLargeError, match=r"needs [\d.]+ [TP]B.*Raise epsilon"):
        Sketch("components", vertices=10**9, form="dense")
    with pytest.raises(TooLargeError):
        Sketch("components", vertices=4 * 10**9)
    with pytest.raises(TooLargeError):
        Sketch("count", vertices=10**9, epsilon=1e-5)


@pytest.mark.parametrize(
    "options", [{"oracle": "is"}, {"method": "adaptive"}, {"task": "components", "oracle": "bis"}]
)
def test_adaptive_methods_are_no_sketches(options):
    with pytest.raises(InputError, match="round"):
        Sketch(**{"task": "count", "vertices": 9} | options)


def test_a_tuple_that_looks_like_one_label_is_noticed():
    with pytest.warns(bisketch.InputWarning, match="tuple"):
        Sketch("count", oracle="or").update(("host1", 80), ("host2", 443))
