"""A replay of a folder goes on from the new files alone."""

import gzip
import os
import shutil
import tempfile
from itertools import islice
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bisketch
from bisketch import InputError, InputWarning
from bisketch.core.errors import collecting_warnings
from bisketch.sketches.replaying import replay as replaying
from bisketch.streams.formats.edgelist import EdgeList
from stream_model import logs, model_after

HEADER = "src,dst,op,time\n"
DAYS = ["ann,bob,add,1\nbob,cy,add,2\n", "cy,dee,add,3\nann,bob,remove,4\n", "dee,eve,add,5\n"]


def edges_of(step):
    return {(u, v): net for u, v, net in step.edges}


def shown(steps):
    return [(step.updates, step.time, step.edges, step.truth) for step in steps]


@pytest.fixture
def folder(tmp_path):
    """Two days that have been replayed. The third has not yet come."""
    (tmp_path / "days").mkdir()
    for number, rows in enumerate(DAYS[:2], 1):
        (tmp_path / "days" / f"{number}.csv").write_text(HEADER + rows)
    resume(tmp_path / "days")
    return tmp_path / "days"


def resume(folder, **options):
    options = {"every": "1s", "checkpoint": folder.parent / "state"} | options
    return edges_of(list(bisketch.replay(folder, "changes", **options))[-1])


FINAL = {("bob", "cy"): 1, ("cy", "dee"): 1, ("dee", "eve"): 1}


@pytest.mark.slow
@given(
    log=logs(["insert", "insert", "delete"]),
    every=st.sampled_from([1, 3, "2s"]),
    window=st.none() | st.integers(1, 6),
    lateness=st.sampled_from([0, 2]),
    vertices=st.sampled_from(["growing", "hashed", ["ann", "bob", "cy", "dee"]]),
    data=st.data(),
)
def test_any_history_gives_the_results_of_one_replay(log, every, window, lateness, vertices, data):
    """Files arrive, grow by any number of bytes and are deleted, and runs are killed."""
    log = [event._replace(id=None) for event in log]
    words = {"c": "add", "d": "remove"}
    lines = [f"{x.time},{words[x.op]},{x.src},{x.dst}\n" for x in log]
    options = {"task": "changes", "every": every, "window": window, "vertices": vertices}
    options |= {"check": True, "time_column": "time", "lateness": lateness if window else 0}
    with (
        tempfile.TemporaryDirectory() as name,
        collecting_warnings(),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(replaying, "_SAVE_SECONDS", 0)
        patch.setattr(replaying, "_WORK_PER_SAVE", 0)
        days = Path(name, "days")
        days.mkdir()
        whole = Path(name, "whole.csv")
        whole.write_text("time,op,src,dst\n" + "".join(lines))
        unbroken = shown(bisketch.replay(whole, **options))

        def run(most=None):
            steps = bisketch.replay(days, checkpoint=Path(name, "state"), **options)
            return shown(islice(steps, most))

        number = 0
        while lines:
            size = data.draw(st.integers(1, 4))
            text = "time,op,src,dst\n" + "".join(lines[:size])
            del lines[:size]
            number += 1
            path = days / f"{number}.csv"
            if number > 1 and data.draw(st.booleans()):
                path.write_text(text[: data.draw(st.integers(16, len(text)))])
                run()
            path.write_text(text.rstrip("\n") if data.draw(st.booleans()) else text)
            if data.draw(st.booleans()):
                run(data.draw(st.integers(1, 3)))
            if not lines or data.draw(st.booleans()):
                steps = run()
                for done in data.draw(st.sets(st.sampled_from(sorted(days.iterdir())))):
                    done.unlink()
        assert steps[-1] == run()[-1] == unbroken[-1]
        assert steps == unbroken[-len(steps) :]
    if vertices != "hashed":
        expected = model_after(log).graph(window and log[-1].time - window)
        assert {(u, v): net for u, v, net in steps[-1][2]} == expected


def test_only_the_new_file_is_read(folder, monkeypatch):
    (folder / "3.csv").write_text(HEADER + DAYS[2])
    os.utime(folder / "1.csv")  # Its bytes are the same.
    read = set()
    rows = EdgeList.rows
    monkeypatch.setattr(EdgeList, "rows", lambda x: read.add(Path(x.name).name) or rows(x))
    assert resume(folder) == FINAL
    assert read == {"3.csv"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("1.csv", DAYS[0].replace("cy", "al")),
        ("1.csv", DAYS[0] + "al,bo,add,2\n"),
        ("2.csv", DAYS[1].replace("cy", "al")),
        ("2.csv", ""),
    ],
)
def test_a_changed_file_is_refused_until_it_is_put_back(name, text, folder):
    path = folder / name
    before, status = path.read_text(), path.stat()
    saved = (folder.parent / "state").read_bytes()
    path.write_text(HEADER + text)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    (folder / "3.csv").write_text(HEADER + DAYS[2])
    with pytest.raises(InputError, match=f"{name}, which has changed"):
        resume(folder)
    assert (folder.parent / "state").read_bytes() == saved
    path.write_text(before)
    assert resume(folder) == FINAL


@pytest.mark.parametrize(
    ("row", "reason", "edges"),
    [
        ("cy,,remove,5\n", "deletes a vertex", {}),
        ("dee,eve,add,1\n", "older than earlier ones", FINAL),
    ],
)
def test_a_row_that_needs_deleted_files_is_refused(row, reason, edges, folder):
    (folder / "3.csv").write_text(HEADER + row)
    (folder / "1.csv").unlink()
    with pytest.raises(InputError, match=f"{reason}.*1.csv"):
        resume(folder)
    (folder / "1.csv").write_text(HEADER + DAYS[0])
    with collecting_warnings():
        assert resume(folder) == edges


def test_a_renamed_or_early_file_is_not_counted_again(folder):
    packed = folder / "2.csv.gz"
    packed.write_bytes(gzip.compress((folder / "2.csv").read_bytes()))
    (folder / "2.csv").unlink()
    with pytest.raises(InputError, match=r"is now 2\.csv\.gz"):
        resume(folder)
    packed.rename(folder / "0.csv.gz")
    with pytest.raises(InputError, match="comes before"):
        resume(folder)


def test_another_folder_or_another_reading_is_refused(folder):
    other = folder.with_name("other")
    other.mkdir()
    (other / "9.csv").write_text(HEADER + DAYS[2])
    with pytest.raises(InputError, match="is of the folder"):
        resume(other)
    shutil.copy(folder / "2.csv", other)
    with pytest.raises(InputError, match="options of reading"):
        resume(other, ends="dst,op")
    assert resume(other) == FINAL


def test_days_that_are_not_sorted_inside_may_be_deleted(folder):
    (folder / "3.csv").write_text(HEADER + "dee,eve,remove,7\ndee,eve,add,6\n")
    assert ("dee", "eve") not in resume(folder)
    for path in folder.iterdir():
        path.unlink()
    (folder / "4.csv").write_text(HEADER + "dee,eve,add,8\n")
    assert resume(folder) == FINAL


def test_a_new_file_is_read_as_the_deleted_ones_were(tmp_path):
    """Alone, it has no header, and its date could have the day or the month first."""
    days = tmp_path / "days"
    days.mkdir()
    (days / "1.csv").write_text("date,op,src,dst\n30/01/2024,add,ann,bob\n31/01/2024,add,bob,cy\n")
    options = {"every": "1d", "checkpoint": tmp_path / "state"}
    list(bisketch.replay(days, "changes", **options))
    (days / "1.csv").unlink()
    (days / "2.csv").write_text("01/02/2024,remove,ann,bob\n")
    *_, last = bisketch.replay(days, "changes", **options)
    assert (last.time, edges_of(last)) == (1_706_745_600, {("bob", "cy"): 1})


def test_rows_with_ids_warn_that_their_files_are_needed(tmp_path):
    days = tmp_path / "days"
    days.mkdir()
    (days / "1.csv").write_text("op,id,src,dst,time\nadd,1,ann,bob,1\nadd,2,bob,cy,2\n")
    with pytest.warns(InputWarning, match="keep the files"):
        resume(days)
    (days / "2.csv").write_text("op,id,src,dst,time\nremove,1,,,3\n")
    assert resume(days) == {("bob", "cy"): 1}


def test_a_killed_replay_has_finished_its_first_files(folder, monkeypatch):
    monkeypatch.setattr(replaying, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(replaying, "_WORK_PER_SAVE", 0)
    (folder.parent / "state").unlink()
    (folder / "3.csv").write_text(HEADER + DAYS[2])
    steps = bisketch.replay(folder, "changes", every=1, checkpoint=folder.parent / "state")
    assert list(islice(steps, 3))[-1].updates == 3
    (folder / "1.csv").unlink()
    assert resume(folder, every=1) == FINAL
