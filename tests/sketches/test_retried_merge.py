"""A sum remembers its parts, so that a merge can be run again."""

import json
import shutil
from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, InputWarning, Sketch
from bisketch.core.errors import collecting_warnings
from bisketch.sketches import part_list
from support import FIXTURES

DAY = "src,dst\nann,bob\n"


def day(number):
    sketch = Sketch("changes", k=20)
    sketch.update("hub", f"day {number}")
    return sketch


def copies(path):
    return Sketch.load(path).result().edges[0][2]


def sketch_days(run, write, *names):
    for name in names:
        run("sketch", write(DAY, f"{name}.csv").name, "--task", "changes", "-o", f"{name}.bsk")


def test_a_merge_that_is_run_again_warns_and_once_mends_it(run, write):
    sketch_days(run, write, "mon", "tue")
    assert run("merge", "mon.bsk", "tue.bsk", "-o", "total.bsk").err == ""
    assert copies("total.bsk") == 2  # Two days with equal rows are two parts.
    before = Path("total.bsk").read_bytes()

    said = run("merge", "total.bsk", "tue.bsk", "-o", "twice.bsk").err
    assert "tue.csv" in said
    assert "merge --once" in said
    assert copies("twice.bsk") == 3
    assert "counted twice" in run("query", "total.bsk", "tue.bsk").err

    for order in permutations(["total.bsk", "mon.bsk", "tue.bsk"]):
        done = run("merge", "--once", *order, "-o", "total.bsk")
        assert (done.err, done.out.count("is passed over")) == ("", 2)
        assert Path("total.bsk").read_bytes() == before


def test_a_whole_pipeline_can_be_run_again(run, write):
    sketch_days(run, write, "total")
    for day_number in (1, 2):
        write(DAY, "today.csv")
        for _ in range(2):
            run("sketch", "today.csv", "--task", "changes", "-o", "today.bsk")
            assert run("merge", "--once", "total.bsk", "today.bsk", "-o", "total.bsk").err == ""
            assert copies("total.bsk") == 1 + day_number


def test_sums_that_overlap_are_refused_and_nothing_is_written(run, write):
    sketch_days(run, write, "a", "b", "c")
    run("merge", "a.bsk", "b.bsk", "-o", "ab.bsk")
    run("merge", "b.bsk", "c.bsk", "-o", "bc.bsk")
    done = run("merge", "--once", "ab.bsk", "bc.bsk", "-o", "abc.bsk")
    assert (done.code, "b.csv" in done.err, Path("abc.bsk").exists()) == (2, True, False)
    assert run("merge", "--once", "ab.bsk", "b.bsk", "c.bsk", "-o", "abc.bsk").err == ""
    assert copies("abc.bsk") == 3


def test_describe_lists_the_parts(run, write):
    sketch_days(run, write, "mon", "tue")
    run("merge", "tue.bsk", "mon.bsk", "-o", "total.bsk")
    [found] = run("describe", "total.bsk", "--json").records
    assert [(x["name"], x["updates"]) for x in found["parts"]] == [("mon.csv", 1), ("tue.csv", 1)]
    assert "tue.csv" in run("describe", "total.bsk").out


@pytest.mark.parametrize("name", ["2de8146/changes-auto.bsk", "v1-count-or.bsk"])
def test_a_sketch_of_an_earlier_release_is_one_part(name, run, tmp_path):
    shutil.copy(FIXTURES / name, tmp_path / "old.bsk")
    assert len(bisketch.describe(tmp_path / "old.bsk").parts) == 1
    run("merge", "old.bsk", "-o", "total.bsk")
    assert "counted twice" in run("merge", "total.bsk", FIXTURES / name, "-o", "twice.bsk").err
    run("merge", "--once", "total.bsk", FIXTURES / name, "-o", "total.bsk")
    assert Sketch.load("total.bsk") == Sketch.load("old.bsk")


@given(st.lists(st.tuples(st.sampled_from(["merge", "once", "subtract"]), st.integers(0, 3))))
def test_the_parts_follow_a_plain_count_of_the_days(steps):
    days = [day(number) for number in range(4)]
    total = Sketch("changes", k=20)
    counts = [0] * 4
    for action, number in steps:
        addition = Sketch.from_bytes(days[number].to_bytes())
        with collecting_warnings() as said:
            if action == "subtract":
                total -= addition
            else:
                total.merge(addition, once=action == "once")
        assert bool(said) == (action == "merge" and counts[number] > 0)
        counts[number] += {"merge": 1, "once": counts[number] <= 0, "subtract": -1}[action]
        total = Sketch.from_bytes(total.to_bytes())
    assert total.result().edges == [(f"day {x}", "hub", n) for x, n in enumerate(counts) if n]


def test_a_later_save_of_a_live_sketch_holds_the_earlier_one():
    live = day(0)
    earlier = live.copy()
    live.update("ann", "bob")
    with pytest.warns(InputWarning, match="counted twice"):
        earlier + live
    earlier.merge(live, once=True)
    assert earlier == live
    earlier.update("bob", "cy")
    assert earlier != live
    with pytest.raises(InputError, match="differ"):
        live.merge(Sketch("changes", k=21), once=True)


def test_the_oldest_parts_are_forgotten_in_any_order(monkeypatch):
    monkeypatch.setattr(part_list, "MOST_PARTS", 2)
    days = [day(number).copy() for number in range(4)]
    totals = [sum(order) for order in permutations(days)]
    assert len({total.to_bytes() for total in totals}) == 1
    total = totals[0]
    assert json.loads(json.dumps(bisketch.describe(total).to_dict()))["has_forgotten_parts"]
    total.merge(days[3], once=True)
    assert total.updates == 4
    with pytest.warns(InputWarning, match="may hold it already"):
        total.merge(days[0], once=True)
