"""Several sketches from one pass, and a query of several sketches."""

from pathlib import Path

import pytest

from bisketch import Sketch
from bisketch.sketches.sketch import state_of
from bisketch.streams.formats.edgelist import EdgeList
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import described_methods

LOGS = {
    "plain": "src,dst,op\nann,bob,add\nbob,cy,add\nann,bob,remove\ncy,dee,add\n",
    "events": "op,id,src,dst\nc,1,ann,bob\nc,2,bob,cy\nc,,eve,\nu,1,ann,dee\nd,2,,\nc,3,cy,ann\n",
    "integers": "1 2\n2 3\n- 1 2\n7 9\n",
    "empty": "src,dst\n",
}


def flags(tasks):
    return [word for task in tasks for word in ("--task", task)]


def assert_same(path, other):
    ours, theirs = Sketch.load(path), Sketch.load(other)
    assert (ours, ours.updates) == (theirs, theirs.updates)
    assert state_of(ours).summary == state_of(theirs).summary


@pytest.mark.parametrize("log", LOGS)
def test_every_task_gets_the_sketch_that_it_gets_alone(log, run, write):
    write(LOGS[log], "day.csv")
    tasks = [
        x for x in registry.tasks() if run("sketch", "day.csv", "--task", x, "-o", x).code == 0
    ]
    assert len(tasks) >= sum(any(y["sketch"] for y in described_methods(x)) for x in tasks) > 5
    done = run("sketch", "day.csv", *flags(tasks), "-o", "day-{task}.bsk", "--json")
    assert [record["task"] for record in done.records] == tasks
    for task in tasks:
        assert_same(f"day-{task}.bsk", task)


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize("vertices", ["growing", "hashed"])
def test_an_option_goes_to_each_task_that_takes_it(log, vertices, run, write):
    own = {
        "count": ["--oracle", "or", "--epsilon", 0.3, "--vertices", vertices],
        "components": ["--method", "compact", "--vertices", "growing"],
        "hubs": ["--param", "share=0.2", "--epsilon", 0.3, "--vertices", "growing"],
        "changes": ["-k", 7, "--vertices", vertices],
    }
    every = [*own["count"], "--method", "compact", "--param", "share=0.2", "-k", 7, "--seed", 3]
    done = run("sketch", "-", *flags(own), *every, "-o", "{task}.bsk", stdin=LOGS[log])
    assert done.code == 0
    assert "--oracle goes only to count" in done.out
    for task, options in own.items():
        run("sketch", "-", "--task", task, *options, "--seed", 3, "-o", "alone", stdin=LOGS[log])
        assert_same(f"{task}.bsk", "alone")


def test_the_file_is_read_once(run, write, monkeypatch):
    passes = []
    rows = EdgeList.rows
    monkeypatch.setattr(EdgeList, "rows", lambda source: passes.append(1) or rows(source))
    tasks = flags(["count", "changes", "components"])
    run("sketch", write(LOGS["plain"], "day.csv"), *tasks, "--vertices", "growing", "-o", "{task}")
    assert passes == [1]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["-o", "day.bsk"], "day-{task}.bsk"),
        (["-o", "{task}.bsk", "-k", 5], "k goes with"),
        (["-o", "{task}.bsk", "--param", "share=7"], "share"),
        (["-o", "{task}.bsk", "--epsilon", 7], "epsilon"),
        (["-o", "{task}.csv"], "also an input"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(more, message, run, write):
    write(LOGS["plain"], "hubs.csv")
    done = run("sketch", "hubs.csv", *flags(["count", "hubs"]), *more)
    assert (done.code, message in done.err) == (2, True), done.err
    assert [path.name for path in Path().iterdir()] == ["hubs.csv"]


def test_a_query_of_several_is_that_of_their_sum(run, write):
    run("sketch", write("ann bob\nbob cy\n", "a.txt"), "--task", "changes", "-o", "a.bsk")
    run("sketch", write("- ann bob\ncy dee\n", "b.txt"), "--task", "changes", "-o", "b.bsk")
    [found] = run("query", "a.bsk", "b.bsk", "--json").records
    assert found["edges"] == [["bob", "cy", 1], ["cy", "dee", 1]]
    assert "also an input" in run("query", "a.bsk", "b.bsk", "--labels", "b.bsk").err
    run("sketch", "a.txt", "-o", "count.bsk")
    assert "a.bsk and count.bsk: cannot merge" in run("query", "a.bsk", "count.bsk").err
