"""On a real cluster of processes on loopback."""

import json
import logging
import os
import signal
import time
import uuid

import dask
import dask.dataframe as dd
import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import bisketch
from bisketch import Sketch
from bisketch.sketches.sharding.cluster import dask_client
from bisketch.sketches.sharding.partitions import FilePart, split
from bisketch.streams import generators
from support import cli

pytestmark = pytest.mark.slow

STREAM = generators.with_churn(generators.gnm(300, 400), 1.0)
FRAME = pd.DataFrame({"source": STREAM.u, "target": STREAM.v, "op": STREAM.delta})
FRAME[["source", "target"]] = "v" + FRAME[["source", "target"]].astype(str)


@pytest.fixture(scope="module")
def client():
    shape = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **shape) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def shards(tmp_path):
    paths = [tmp_path / f"shard{index}.csv" for index in range(5)]
    for index, path in enumerate(paths):
        FRAME[index::5].to_csv(path, index=False)
    return paths


def one_pass(task):
    sketch = Sketch(task, vertices={*FRAME.source, *FRAME.target}, oracle="linear")
    sketch.update_from(FRAME, delta_column="op")
    return sketch


@pytest.mark.parametrize("task", ["count", "sample", "components"])
def test_files_and_frames_equal_one_pass(task, client, shards):
    options = {"dask": client, "oracle": "linear", "delta_column": "op"}
    assert bisketch.sketch_with_dask(shards, task, **options) == one_pass(task)
    frame = dd.from_pandas(FRAME, npartitions=3)
    assert bisketch.sketch_with_dask(frame, task, **options) == one_pass(task)


def test_a_killed_worker_loses_nothing_and_counts_nothing_twice(client, tmp_path):
    marker = tmp_path / "killed"

    def load(index):
        time.sleep(0.2)
        if index == 3 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return FRAME[index::8]

    frame = dd.from_delayed([dask.delayed(load)(index) for index in range(8)], meta=FRAME[:0])
    vertices = {*FRAME.source, *FRAME.target}
    merged = bisketch.sketch_with_dask(
        frame, "components", dask=client, vertices=vertices, delta_column="op"
    )
    assert marker.exists()
    assert (merged, merged.updates) == (one_pass("components"), len(FRAME))


def test_workers_errors_and_warnings_come_back(client, shards, write):
    with pytest.raises(bisketch.InputError, match=r"bad\.txt, line 2"):
        bisketch.sketch_with_dask([write("1 2\n3\n", "bad.txt")], "count", dask=client)
    with pytest.warns(bisketch.InputWarning, match="--delta-column"):
        bisketch.sketch_with_dask(shards[0], "count", dask=client)


@pytest.mark.parametrize("local", [False, True])
def test_command_line(local, client, shards, tmp_path):
    where = "local" if local else client.scheduler.address
    options = ["--task", "components", "--delta-column", "op", "--json", "--threads", 2]
    run = cli("sketch", *shards, "--dask", where, "-o", tmp_path / "all.bsk", *options)
    assert json.loads(run.stdout)["updates"] == len(FRAME), run.stderr
    assert Sketch.load(tmp_path / "all.bsk") == one_pass("components")


@pytest.mark.parametrize(
    "note", ["", '"two\n' + "9,9,x\n" * 900_000 + 'lines"'], ids=["plain", "quoted"]
)
def test_one_file_is_cut_by_bytes(note, client, write):
    rows = "".join(f"{u},{u * 7 % 1009},x\n" for u in range(450_000))
    path = write(f"source,target,note\n1,2,{note}\n{rows}", "big.csv")
    assert len(split({}, 2, FilePart(str(path)))) == 2
    merged = bisketch.sketch_with_dask(path, "count", dask=client, oracle="or")
    local = Sketch("count", vertices=450_000, oracle="or")
    local.update_from(path)
    assert (merged, merged.updates) == (local, 450_001)
    with pytest.raises(bisketch.InputError, match=f"line {450_003 + note.count(chr(10))}"):
        bisketch.sketch_with_dask(write(path.read_text() + "5\n", "bad.csv"), "count", dask=client)


@pytest.mark.parametrize(
    "columns",
    [
        {"source": [1, 2, 3, 3], "target": ["2", "a", "1", "b"]},
        {"source": [uuid.UUID(int=i) for i in range(4)], "target": [uuid.UUID(int=9)] * 4},
    ],
)
def test_frames_of_any_labels_give_the_local_result(columns, client):
    frame = pd.DataFrame(columns)
    with dask.config.set({"dataframe.convert-string": False}):
        parts = dd.from_pandas(frame, npartitions=4)
    found = bisketch.sketch_with_dask(parts, "components", dask=client).result()
    assert found.labels == bisketch.connected_components(frame, oracle="linear").labels


def test_the_scans_warnings_come_back(client, write):
    with pytest.warns(bisketch.InputWarning, match="'2.0'"):
        bisketch.sketch_with_dask(write("1 2\n3 2.0\n"), "count", dask=client)


@pytest.mark.parametrize("parts", [2, 13])
def test_partitions_share_one_choice_of_columns_and_units(parts, client):
    people = [f"p{i}" for i in range(40)]
    frame = pd.DataFrame({"person": people[:-1], "verb": "knows", "friend": people[1:]})
    found = bisketch.sketch_with_dask(dd.from_pandas(frame, parts), "components", dask=client)
    assert (found.result().vertices, found.result().components) == (40, 1)
    frame["time"] = [5 * 10**10] * 30 + [17 * 10**11] * 9
    options = {"dask": client, "at": "1980-01-01"}
    found = bisketch.sketch_with_dask(dd.from_pandas(frame, parts), "count", **options)
    assert found.result().estimate == 30
    with pytest.raises(bisketch.InputError, match="shard"):
        bisketch.sketch_with_dask(dd.from_pandas(frame, parts), "count", repeats="ignore")


def test_growing_sketches_run_on_dask(write):
    days = [write(f"a{day} a{day + 1}\nb{day} c\n", f"{day}.txt") for day in range(3)]
    merged = bisketch.sketch_with_dask(days, "components", vertices="growing", threads=2)
    assert (merged.result().sizes, merged.result().passes) == ([4, 4], 1)


def test_local_workers_are_silent_while_they_shut_down(capfd):
    class FailingHeartbeat(WorkerPlugin):
        def teardown(self, worker):
            logging.getLogger("distributed.worker").error("the last heartbeat failed")

    with dask_client("local", 1) as local:
        local.register_plugin(FailingHeartbeat())
        local.run(logging.getLogger("distributed.worker").error, "a real fault")
    printed = capfd.readouterr().err
    assert "a real fault" in printed
    assert "heartbeat" not in printed
