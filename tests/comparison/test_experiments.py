"""Sweeps with plug-ins: grids, fresh graphs, conclusions, figures and Dask."""

import csv
import shutil
from itertools import combinations
from pathlib import Path

import pytest

import bisketch
from bisketch.algorithms import Count
from bisketch.comparison import Sweep, curves
from bisketch.comparison.page import phrases, plots
from bisketch.comparison.page.styles import styles_of
from support import FIXTURES

PLUGIN = """
import os
import numpy as np
import bisketch
from bisketch.algorithms import Count
from bisketch.oracles import Plan, Queries

def probes(oracle, settings):
    if os.path.exists(flag := {flag!r}):
        os.remove(flag)
        os._exit(1)
    n, tries = oracle.vertices, settings.params["tries"]
    pairs = np.random.default_rng(settings.seed).permutation(n)[: 2 * tries].reshape(-1, 2)
    share = oracle.ask(Plan([Queries("or", [[pair] for pair in pairs])]))[0].mean()
    return Count(guess := share * n * (n - 1) / 2, guess / 2, 2 * guess + 1)

def band(edges, vertices, seed):
    u = np.random.default_rng(seed).integers(0, vertices, edges)
    return np.c_[u, (u + 1 + np.arange(edges) % 9) % vertices]

fields = dict(rounds=1, params=dict(tries=5))
bisketch.register(bisketch.Algorithm("count", "or", "probes", probes, **fields))
bisketch.register(bisketch.Family("band", band))
"""
GRID = "band --over tries=4,16 --over vertices=40,80 --density 6 --fresh-graphs --seeds 2"
PROBES = [*GRID.split(), "--oracle", "or", "--method", "probes", "--plugin", "mine.py"]


@pytest.fixture(autouse=True)
def plugin(write, tmp_path):
    write(PLUGIN.format(flag=str(tmp_path / "die")), "mine.py")


def rows_of(path):
    with open(path, newline="") as file:
        return sorted(tuple((row | {"seconds": ""}).items()) for row in csv.DictReader(file))


@pytest.mark.slow
def test_a_grid_of_fresh_graphs_equals_the_single_commands(run):
    assert run("sweep", *PROBES, "-o", "runs.csv", "--jobs", 1, "--svg", "plots").code == 0
    runs = Sweep.load("runs.csv").runs
    assert (len(runs), len({x.graph for x in runs}), len(curves.studies(runs))) == (8, 4, 1)
    for x in runs:
        shared = ["--vertices", x.vertices, "--seed", x.seed, "--plugin", "mine.py"]
        run("generate", "band", "--edges", 6 * x.vertices, "-o", "g.txt", *shared)
        method = ["--oracle", "or", "--method", "probes", "--param", f"tries={x.value}"]
        [single] = run("count", "g.txt", *method, *shared, "--json").records
        assert [single[k] for k in ("estimate", "low", "high")] == [x.estimate, x.low, x.high]
        assert run("info", "g.txt", "--json").records[0]["edges"] == x.truth
    assert all(
        "band" in (text := x.read_text()) and "n = 40 to 80, m =" in text
        for x in Path("plots").iterdir()
    )
    assert run("sweep", *PROBES, "-o", "runs.csv", "--json").records[0]["made"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("way", [["--dask", "local"], []])
def test_a_lost_worker_changes_no_row(run, write, way):
    run("sweep", *PROBES, "-o", "here.csv", "--jobs", 1)
    flag = write("", "die")
    assert run("sweep", *PROBES, "-o", "there.csv", "--jobs", 2, *way).code == 0
    assert (rows_of("there.csv"), flag.exists()) == (rows_of("here.csv"), False)


def test_a_cheap_and_inaccurate_method_is_never_the_best_and_runs_once():
    calls = []

    def guess(oracle, settings):
        calls.append(settings.seed)
        return Count(9, 8, 10)

    bisketch.register(bisketch.Algorithm("count", "bis", "guess", guess, rounds=1, price=1))
    options = {"oracle": "bis", "method": ["guess", "tuned"], "seeds": 2, "jobs": 1}
    found = bisketch.sweep("gnm", edges=300, over="rounds=1,2,3", **options)
    [study] = curves.studies(found.runs)
    [said] = phrases.conclusions(study)
    assert ("guess" in said, "accurate in 2 of 2" in said, calls) == (False, True, [0, 1])
    assert phrases.coverage(study).startswith("Coverage: 2 of 4")  # Each has three rows.


def test_a_fixed_method_gets_a_curve_through_its_epsilon():
    options = {"oracle": "or", "method": "tuned", "seeds": 1, "vertices": 10**5, "jobs": 1}
    runs = bisketch.sweep("gnm", over="queries=500,5000,50000", **options).runs
    assert all(0.75 * x.value <= x.queries <= x.value for x in runs)
    assert len(curves.studies(runs)) == 1


def test_a_sweep_of_absurd_size_is_refused_at_once():
    with pytest.raises(bisketch.InputError, match="the most is"):
        bisketch.sweep("gnm", over="rounds=1,2", seeds=10**9)


def test_a_released_file_gains_the_new_columns(run):
    shutil.copy(FIXTURES / "6b74e4b" / "sweep.csv", "s.csv")
    old = Sweep.load("s.csv").runs
    line = "sweep gnm --edges 300 --over rounds=1,2 --seeds 3 --oracle bis,or --method fitted,tuned"
    assert run(*line.split(), "-o", "s.csv", "--jobs", 1, "--html", "page.html").code == 0
    runs = Sweep.load("s.csv").runs
    assert (runs[:16], [x.truth for x in runs[16:]]) == (old, [300] * 8)


def test_no_label_overlaps_another_or_leaves_the_figure():
    options = {"edges": 200, "vertices": 3000, "seeds": 1, "jobs": 1, "oracle": "bis"}
    with pytest.warns(bisketch.InputWarning, match="--over epsilon is ignored by .*BIS paper"):
        runs = bisketch.sweep("gnm", over="epsilon=0.2,0.4", **options).runs
    [study], styles = curves.studies(runs), styles_of(x.method for x in runs)
    for draw in (
        plots.error_against_queries,
        plots.queries_against_value,
        plots.queries_against_rounds,
    ):
        figure = draw(study, styles)
        boxes = [text.get_window_extent() for axes in figure.axes for text in axes.texts]
        assert len(boxes) >= 7
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert max(box.x1 for box in boxes) <= figure.bbox.x1
