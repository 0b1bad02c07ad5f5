"""One stream has one meaning: every way of feeding it in is held to `stream_model.py`."""

import csv
import os
import tempfile
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, Sketch
from bisketch.core.errors import collecting_warnings
from bisketch.sketches.sharding.cluster import dask_client
from bisketch.streams.rows import tables
from stream_model import ACTIONS, FALSE_ACTIONS, PLAIN_ACTIONS, Event, logs, model_after

WINDOWS = st.none() | st.integers(1, 6)
ALL_ACTIONS = ACTIONS + FALSE_ACTIONS


@contextmanager
def scratch_folder():
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def save(log, path):
    with open(path, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Event._fields, *log])
    return path


def save_days(log, cuts, folder):
    bounds = sorted({0, len(log), *(cut % len(log) for cut in cuts)})
    days = [log[start:stop] for start, stop in pairwise(bounds)]
    return [save(day, folder / f"part-{number}.csv") for number, day in enumerate(days)]


def as_records(log):
    return [event._asdict() for event in log]


@contextmanager
def opened(way, log):
    """The keywords that feed a whole log in by one of `WHOLE_WAYS`."""
    with scratch_folder() as folder:
        path = folder / "log.csv"
        if way == "folder":
            save_days(log, range(0, len(log), 3), folder)
            yield {"source": folder}
        elif way == "pipe":
            reading, writing = os.pipe()
            os.write(writing, save(log, path).read_bytes())
            os.close(writing)
            yield {"source": f"/dev/fd/{reading}"}
            os.close(reading)
        elif way == "sql":
            yield {"sql": f"select * from read_csv('{save(log, path)}', header = true)"}
        else:
            make = {
                "file": lambda: save(log, path),
                "records": lambda: as_records(log),
                "iterator": lambda: iter(as_records(log)),
                "pandas": lambda: pd.DataFrame(log),
                "polars": lambda: pl.DataFrame(as_records(log)),
            }[way]
            yield {"source": make()}


WHOLE_WAYS = ["file", "folder", "pipe", "records", "iterator", "pandas", "polars", "sql"]


def graph_of(result):
    assert result.complete
    return {(u, v): net for u, v, net in result.edges}


@contextmanager
def reading_quietly(log, as_set, rows_at_a_time):
    """A whole log gives no warning, unless a row says something false or few have an edge."""
    with collecting_warnings() as said, pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "_ROWS_AT_A_TIME", rows_at_a_time)
        yield {"repeats": "ignore" if as_set else "add"}
    expected = "not live", "absent", "empty in every row", "self-loops"
    assert [x for x in said if not any(words in x for words in expected)] == []


@st.composite
def sound_logs(draw):
    """A log in which no id is live twice, and whether it is to be read as a set."""
    as_set = draw(st.booleans())
    log = draw(logs(ALL_ACTIONS, as_set))
    while model_after(log, as_set).has_reused_a_live_id:
        log = log[:-1]
    return log, as_set


@pytest.mark.parametrize("way", WHOLE_WAYS)
@given(
    drawn=sound_logs(), now=st.none() | st.integers(1, 16), window=WINDOWS, cut=st.integers(1, 9)
)
def test_a_whole_log_gives_the_graph_of_the_model(way, drawn, now, window, cut):
    log, as_set = drawn
    window = now and window
    expected = model_after(log, as_set, now or 99).graph(window and now - window)
    with reading_quietly(log, as_set, cut) as options:
        options |= {"at": now, "window": window}
        with opened(way, log) as source:
            assert graph_of(bisketch.run("changes", **source, **options)) == expected
        with opened(way, log) as source:
            assert bisketch.info(**source, **options).edges == sum(x > 0 for x in expected.values())


def assert_steps_follow_the_model(steps, log, as_set, window):
    for step in steps:
        expected = model_after(log, as_set, step.time).graph(window and step.time - window)
        assert graph_of(step.result) == expected
        assert step.truth["added"] == sum(net > 0 for net in expected.values())
    assert steps[-1].time == log[-1].time


@pytest.mark.parametrize("way", WHOLE_WAYS)
@given(drawn=sound_logs(), window=WINDOWS, lateness=st.sampled_from([0, 2]), cut=st.integers(1, 9))
def test_each_result_of_a_replay_is_that_of_the_model(way, drawn, window, lateness, cut):
    log, as_set = drawn
    with reading_quietly(log, as_set, cut) as options, opened(way, log) as source:
        options |= {"every": "2s", "window": window, "lateness": lateness, "check": True}
        steps = list(bisketch.replay(task="changes", **source, **options))
    assert_steps_follow_the_model(steps, log, as_set, window)


@given(drawn=sound_logs(), window=WINDOWS, lateness=st.sampled_from([0, 2]), data=st.data())
def test_a_replay_goes_on_from_its_checkpoint_as_the_model_does(drawn, window, lateness, data):
    log, as_set = drawn
    with scratch_folder() as folder, collecting_warnings():
        options = {"every": "2s", "window": window, "lateness": lateness, "check": True}
        options |= {"checkpoint": folder / "state", "repeats": "ignore" if as_set else "add"}
        path = save(log, folder / "log.csv")
        whole = path.read_bytes()
        # The log is cut anywhere after its first row, even inside a line.
        start = whole.index(b",1\n") + 3
        path.write_bytes(whole[: data.draw(st.integers(start, len(whole)))])
        list(bisketch.replay(path, "changes", **options))
        path.write_bytes(whole)
        steps = list(bisketch.replay(path, "changes", **options))
    assert_steps_follow_the_model(steps, log, as_set, window)


@pytest.mark.parametrize("way", WHOLE_WAYS)
@given(log=logs(ALL_ACTIONS))
def test_a_live_id_that_is_inserted_with_other_ends_is_warned_of(way, log):
    with collecting_warnings() as said, opened(way, log) as source:
        bisketch.run("changes", **source)
    assert any("--id-column" in x for x in said) == model_after(log).has_reused_a_live_id


@pytest.fixture(scope="module", params=["merge", "update_from", "dask"])
def sketch_days(request):
    """A way to sketch daily files, in which none is read together with another."""
    if request.param == "dask":
        with dask_client("local", 1) as client:
            yield partial(bisketch.sketch_with_dask, task="changes", dask=client)
    else:
        yield partial(sketch_in_turn, request.param)


def sketch_in_turn(way, paths, **options):
    total = Sketch("changes")
    for path in paths:
        if way == "update_from":
            total.update_from(path, **options)
        else:
            day = Sketch("changes")
            day.update_from(path, **options)
            total.merge(Sketch.from_bytes(day.to_bytes()))
    return total


CUTS = st.lists(st.integers(1, 15), min_size=1, max_size=3)


@given(log=logs(ACTIONS), cuts=CUTS, window=WINDOWS)
def test_days_give_the_graph_of_the_model_or_name_the_remedy(sketch_days, log, cuts, window):
    while model_after(log).has_reused_a_live_id:
        log = log[:-1]
    now = window and log[-1].time
    with scratch_folder() as folder, collecting_warnings() as said:
        try:
            paths = save_days(log, cuts, folder)
            total = sketch_days(paths, at=now, window=window, delta_column="op")
            found = graph_of(total.result())
        except InputError as error:
            said.append(str(error))
            found = None
    expected = model_after(log).graph(window and now - window)
    assert found == expected or any("as one source" in message for message in said)


@given(log=logs(PLAIN_ACTIONS), cuts=CUTS, has_ids=st.booleans(), data=st.data())
def test_plain_days_are_right_in_any_order_without_a_word(sketch_days, log, cuts, has_ids, data):
    if not has_ids:
        log = [event._replace(id=None) for event in log]
    with scratch_folder() as folder, collecting_warnings() as said:
        paths = data.draw(st.permutations(save_days(log, cuts, folder)))
        found = graph_of(sketch_days(paths).result())
    assert (found, said) == (model_after(log).graph(), [])


def test_a_checkpoint_goes_on_when_a_new_label_follows_a_deleted_vertex(write, tmp_path):
    start = "op,src,dst\nadd,ann,bob\nremove,cy,\n"
    options = {"task": "changes", "every": 1, "checkpoint": tmp_path / "state"}
    list(bisketch.replay(write(start), **options))
    *_, last = bisketch.replay(write(start + "add,ann,dee\n"), **options)
    assert graph_of(last.result) == {("ann", "bob"): 1, ("ann", "dee"): 1}


@pytest.mark.parametrize("way", ["folder", "records"])
@given(log=logs(["insert", "delete by ends", "delete a vertex"]), cut=st.integers(1, 9))
def test_a_late_event_is_applied_to_the_plain_rows_before_it(way, log, cut):
    log = [event._replace(id=None) for event in log]
    with reading_quietly(log, False, cut), opened(way, log) as source:
        found = bisketch.run("changes", **source, id_column="none")
    assert graph_of(found) == model_after(log).graph()
    assert found.passes == (1 if all(event.dst for event in log) else 2)
