"""Sketches of the parts of one stream, and what they say when they are added up."""

import warnings

import pytest

import bisketch
from bisketch import InputWarning, Sketch

pytestmark = pytest.mark.filterwarnings("error::bisketch.InputWarning")
HEADER = "op,id,src,dst\n"
MONDAY = "c,1,ann,bob\nc,2,cy,dee\n"


def sketch_of(path, task="changes"):
    sketch = Sketch(task)
    sketch.update_from(path)
    return sketch


@pytest.mark.parametrize(
    ("tuesday", "cause"),
    [
        ("c,3,eve,fay\nd,,bob,\n", "deletes a vertex"),
        ("c,3,eve,fay\nu,1,ann,cy\n", "updates an id"),
        ("c,3,eve,fay\nc,1,ann,bob\n", "repeat a row"),
    ],
)
def test_a_merge_names_the_cause_in_either_order_and_its_advice_works(tuesday, cause, run, write):
    warnings.simplefilter("always")  # So that the commands print them.
    days = write(HEADER + MONDAY, "mon.csv"), write(HEADER + tuesday, "tue.csv")
    for day in days:
        assert run("sketch", day, "--task", "changes", "-o", f"{day.stem}.bsk").err == ""
    for order in (["mon.bsk", "tue.bsk"], ["tue.bsk", "mon.bsk"]):
        said = run("merge", *order, "-o", "sum.bsk").err
        assert cause in said
        assert "give all its files at once" in said
    assert run("sketch", *days, "--task", "changes", "-o", "whole.bsk").err == ""
    assert Sketch.load("whole.bsk") == sketch_of(write(HEADER + MONDAY + tuesday))


def test_a_day_that_only_deletes_an_id_still_merges(write):
    with pytest.warns(InputWarning, match="not live"):
        tuesday = sketch_of(write(HEADER + "d,1,,\n"))
    with pytest.warns(InputWarning, match="deletes an id"):
        total = sketch_of(write(HEADER + MONDAY)) + tuesday
    assert ("cy", "dee", 1) in total.result().edges


def test_days_that_overlap_are_noticed_among_many_ids(write):
    def day(ids):
        return sketch_of(write(HEADER + "".join(f"c,{x},{x},{x + 1}\n" for x in ids)))

    # A tenth of the ids are shared, so the sample of 256 misses them all with chance 0.9^256.
    with pytest.warns(InputWarning, match="repeat a row"):
        day(range(11_000)) + day(range(9_000, 20_000))
    assert (day(range(10_000)) + day(range(10_000, 20_000))).updates == 20_000


def test_days_that_each_number_their_own_rows_merge_quietly(write):
    tuesday = "d,1,cy,dee\nc,2,eve,fay\n"
    total = sketch_of(write(HEADER + MONDAY)) + sketch_of(write(HEADER + tuesday))
    assert total.result().edges == [("ann", "bob", 1), ("eve", "fay", 1)]


def test_a_first_day_may_be_a_snapshot_where_the_order_is_known(write):
    total = sketch_of(write(HEADER + "r,1,ann,bob\nc,2,cy,dee\n"))
    total.update_from(write(HEADER + "d,1,ann,bob\n"))
    assert total.result().edges == [("cy", "dee", 1)]


def test_whole_graphs_are_compared_without_a_word_about_parts(write):
    first = sketch_of(write(HEADER + MONDAY + "d,,bob,\n"))
    second = sketch_of(write(HEADER + MONDAY + "u,9,ann,cy\n"))
    assert bisketch.overlap(first, second).both.estimate == 1
    assert len((second - first).result().edges) == 2


def test_a_vertex_that_a_row_names_is_in_a_growing_sketch_too(write):
    path = write("op,src,dst\nadd,a,b\nadd,z,\n")
    assert sketch_of(path, "components").result().components == bisketch.info(path).components == 2


def test_a_later_day_may_delete_a_row_that_went_with_its_vertex(write):
    total = sketch_of(write(HEADER + MONDAY + "d,,bob,\n"))
    with pytest.warns(InputWarning, match="as one source"):
        total.update_from(write(HEADER + "d,1,ann,bob\n"))
