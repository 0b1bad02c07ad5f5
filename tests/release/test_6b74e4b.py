"""What commit 6b74e4b gave and stored. Its fixtures are never regenerated."""

import csv
import json
import operator
import pickle
import shutil

import pytest

import bisketch
import programs
from bisketch.comparison import Sweep
from bisketch.oracles import BISFunction
from support import FIXTURES, shared_part, up_to_rounding

STORED = FIXTURES / "6b74e4b"
RESULTS = json.loads((STORED / "results.json").read_text())
EDGES = [("ann", "bob"), ("bob", "cy"), ("dee", "eve")]
PAIRS = [["s12", "s13"], ["s30", "s7"]]


@pytest.fixture
def samples(run, write):
    write("\n".join(programs.SAMPLES), "v.txt")
    return "--vertices", "v.txt", "--json"


@pytest.mark.parametrize("name", RESULTS["seeded"])
def test_a_seeded_result_is_unchanged(name):
    task, oracle, method, *rounds = name.split()
    released = RESULTS["seeded"][name]
    found = programs.seeded_result(task, oracle, method, *map(int, rounds))
    assert shared_part(found, released) == up_to_rounding(released)


@pytest.mark.parametrize("name", programs.SKETCHES)
def test_a_saved_sketch_opens_and_equals_a_new_one(name):
    old, released = bisketch.Sketch.load(STORED / f"{name}.bsk"), RESULTS["sketches"][name]
    assert shared_part(old.result().to_dict(), released) == up_to_rounding(released)
    assert old == programs.new_sketch(name)


@pytest.mark.parametrize("name", programs.SHEETS)
def test_a_sheet_goes_on_and_asks_nothing_twice(name, run, samples):
    shutil.copy(STORED / f"sheet-{name}.csv", "s.csv")
    line = *programs.SHEETS[name].split(), "--sheet", "s.csv", *samples
    if name != "finished":  # The others have a round to spare, in which to confirm their pairs.
        while run(*line).code == 3:
            assert programs.fill("s.csv")
    assert run(*line).records[0]["edges"] == PAIRS
    with open("s.csv", newline="") as file:
        digests = [row[0][-10:] for row in csv.reader(file) if row[2] != "right"]
    assert len(digests) == len(set(digests))


@pytest.mark.slow
def test_a_sheet_that_began_a_count_goes_on(tmp_path):
    path = shutil.copy(STORED / "sheet-begun-count.csv", tmp_path)
    with pytest.raises(bisketch.WaitingError, match=f"{400 * 399 // 2 - 10:,} queries"):
        bisketch.count_edges(bisketch.oracles.SheetOracle(path, "bis", 400), rounds=5)


@pytest.mark.parametrize("name", programs.JOURNALS)
def test_a_journal_goes_on_and_asks_nothing_twice(name, run, samples):
    shutil.copy(STORED / f"{name}.journal", "log")
    task, command, options = programs.JOURNALS[name]
    line = task, "--ask", command, *options.split(), "--oracle", "is", "--journal", "log"
    [found], released = run(*line, *samples).records, RESULTS["journals"][name]
    for key in {"edges", "complete", "estimate", "exact", "method"} & released.keys():
        assert found[key] == up_to_rounding(released[key])
    with open("log") as file:
        new_answers = len(file.readlines()) - (STORED / f"{name}.journal").read_text().count("\n")
    assert new_answers == found["queries"] - released["queries"]


def test_a_journal_that_began_a_count_goes_on(tmp_path):
    def stop(left, right):
        raise LookupError

    box = BISFunction(stop, 5000, journal=shutil.copy(STORED / "begun-count.journal", tmp_path))
    with pytest.raises(LookupError):
        bisketch.count_edges(box, rounds=3)


def test_a_sweep_file_needs_no_new_run(run):
    shutil.copy(STORED / "sweep.csv", "s.csv")
    line = "sweep gnm --edges 300 --over rounds=1,2 --seeds 2 --oracle bis,or --method fitted,tuned"
    [found] = run(*line.split(), "-o", "s.csv", "--json").records
    assert (found["made"], len(found["runs"])) == (0, 16)
    assert "<img" in Sweep.load("s.csv").to_html()


@pytest.mark.slow
def test_pickles_open_whole(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write(
        "source,target,time\nann,bob,1000000001\nbob,cy,1000000002\ndee,eve,1000000003\n", "g.csv"
    )
    old = pickle.loads((STORED / "values.pickle").read_bytes())
    assert old["degrees"] == bisketch.run("degrees", EDGES)
    assert old["bipartite"] == bisketch.run("bipartite", EDGES)
    assert old["connectivity"] == bisketch.run("edge-connectivity", EDGES)
    assert old["edges"] == bisketch.list_edges(EDGES, method="pooled")
    assert old["plan"] == bisketch.plan("count", vertices=5)
    assert old["settings"].paper_constants == bisketch.PaperConstants(rows=3)
    assert old["settings"].watch.max_queries == 7
    assert old["algorithm"] == bisketch.Algorithm(
        "count", "bis", "mine", operator.add, streams=True
    )
    assert not bisketch.register(old["design"]).is_adaptive
    assert old["task"] == bisketch.Task("t", "Mine.", len, operator.sub)
    assert old["model"] == bisketch.Model("m", "How many?", operator.add)
    assert "<img" in old["sweep"].to_html()
    assert "all-pairs" in old["comparison"].to_html()
    assert old["function"].has_edge([0, 1])
    with pytest.raises(bisketch.WaitingError):
        bisketch.list_edges(old["sheet"])
    for name in ("replayed", "list stream", "file stream", "document stream"):
        assert len(bisketch.list_edges(old[name]).edges) == 3, name
    assert old["counters"].answers()[0].tolist() == [False] * 3
    assert old["functions"] == [bisketch.run, bisketch.sweep, bisketch.plan, bisketch.register]
