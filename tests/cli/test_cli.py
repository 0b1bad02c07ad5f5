import csv
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bisketch
from support import cli

RUN_FIELDS = {"oracle", "method", "seed", "vertices", "queries", "rounds", "passes"}


@pytest.fixture
def stream(run):
    assert (
        run(
            "generate", "gnm", "--edges", 9000, "--vertices", 3000, "--churn", 0.5, "-o", "g.gz"
        ).code
        == 0
    )
    return "g.gz"


def test_count_info_and_plan(run, stream):
    [exact], [found] = (run(name, stream, "--json").records for name in ("info", "count"))
    assert (exact["edges"], exact["deletions"], exact["updates"]) == (9000, 4500, 18_000)
    assert RUN_FIELDS | {"estimate", "low", "high", "exact"} <= found.keys()
    assert found["low"] <= 9000 <= found["high"]
    assert (found["rounds"], found["passes"]) == (1, 2)
    assert found == bisketch.count_edges(stream).to_dict()
    [cost] = run("plan", "--task", "count", "--vertices", exact["vertices"], "--json").records
    assert (cost["queries"], cost["sketch_bytes"]) == (found["queries"], 4 * found["queries"])
    assert "times fewer than all" in run("count", stream).out
    assert "7.3e+32" in run("plan", "--vertices", "2^20", "--method", "paper").out


@pytest.mark.parametrize("task", ["count", "sample", "components"])
def test_via_and_threads_change_nothing(task, run, stream):
    options = (["--via", "sketch"], ["--via", "graph"], ["--threads", 1])
    records = [run(task, stream, "--json", "--seed", 4, *more).records[0] for more in options]
    assert len({str(record | {"passes": 0}) for record in records}) == 1


@pytest.mark.parametrize("task", ["count", "sample", "components"])
def test_query_prints_what_the_task_would(task, run, stream):
    run("sketch", stream, "--task", task, "--oracle", "linear", "-o", "a.bsk")
    assert run("query", "a.bsk").out == run(task, stream, "--oracle", "linear").out != ""


def test_the_main_job_on_a_public_graph(run, data):
    [found] = run("count", data / "wiki-Vote.txt", "--json").records
    assert found["low"] <= 100_762 <= found["high"]
    assert found["queries"] < 7115 * 7114 / 2 / 10


def test_pipes(run):
    text = "ann bob\nbob cy\n- ann bob\n"
    assert run("count", "-", "--json", stdin=text).records[0]["estimate"] == 1
    assert run("info", "-", "--json", stdin=text).records[0]["components"] == 2
    assert "--vertices" in run("sample", "-", "--oracle", "bis", stdin=text).err
    assert "2 components" in run("components", "-", "--vertices", 3, stdin="0 1\n").out
    assert "2 components" in run("components", "-", stdin=text).out
    refused = run("components", "-", "--vertices", 3, "--oracle", "bis", stdin="0 1\n")
    assert "two passes" in refused.err
    assert "--oracle linear" in refused.err
    assert (
        "2 components"
        in run("components", "-", "--vertices", 3, "--oracle", "linear", stdin="0 1\n").out
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("count missing.txt", "missing.txt: No such file"),
        ("count bad.txt", "bad.txt, line 2"),
        ("count ok.txt --vertices 1", "ok.txt, line 1: the vertex 1"),
        ("count ok.txt --vertices -3", "outside the limit"),
        ("count ok.txt --epsilon 0", "epsilon"),
        ("count ok.txt --epsilon nan", "epsilon"),
        ("count ok.txt --delta 1", "delta"),
        ("count ok.txt --threads 0", "threads"),
        ("count ok.txt --edges 9:1", "LOW:HIGH"),
        ("count ok.txt --oracle quantum", "choose bis, or, is, linear"),
        ("count ok.txt --oracle is --method paper", "independent sets"),
        ("count ok.txt --oracle is --via sketch", "--via graph"),
        ("count ok.txt --vertices 1000000000 --epsilon 0.0001", "Raise epsilon"),
        ("count absent.txt", "absent edge"),
        ("count absent.txt --via graph", "absent edge 0 - 1"),
        ("sample ok.txt -k 0", "k must be at least 1"),
        ("components ok.txt --labels ok.txt", "also an input"),
        ("components ok.txt --labels no/where.csv", "folder that exists"),
        ("plan --vertices 9 --oracle is", "depends on the graph"),
        ("generate blob", "unknown family"),
        ("generate star --edges 9 --vertices 3", "needs 10 vertices"),
        ("query ok.txt", "not a bisketch file"),
        ("query missing.bsk", "No such file"),
        ("sketch ok.txt --task components --oracle bis -o a.bsk", "--oracle linear"),
        ("replay ok.txt --every 0", "every"),
        ("replay ok.txt --every 1 --plot a.doc", ".png"),
        ("count", "Missing argument"),
    ],
)
def test_bad_input_exits_with_2(arguments, message, run, write):
    write("0 1\n", "ok.txt"), write("0 1\n2\n", "bad.txt"), write("- 0 1\n", "absent.txt")
    failed = run(*arguments.split())
    assert (failed.code, failed.out) == (2, "")
    assert message in failed.err


def test_an_empty_graph_says_why_it_has_no_samples(run, write):
    assert "no samples: the graph has no edges" in run("sample", write("1 1\n2 2\n"), "-k", 3).out


def test_uncertified_is_prominent(run, write):
    heavy = run("components", write("0 1 16777216\n"), "--delta-column", 3, "--oracle", "linear")
    assert heavy.out.startswith("NOT CERTIFIED")
    assert "NOT CERTIFIED" in heavy.err


def test_labels_cannot_become_formulas(run, write):
    path = write('source,target\n=1+1,@cmd\n-2+3,"x;=4"\n+5,plain\n')
    assert run("components", path, "--labels", "out.csv").code == 0
    with open("out.csv", newline="") as file:
        labels = {row["vertex"]: row["component"] for row in csv.DictReader(file)}
    assert set(labels) == {"'=1+1", "'@cmd", "'-2+3", "x;=4", "'+5", "plain"}
    assert labels["'=1+1"] == labels["'@cmd"] != labels["plain"]
    assert '"x;=4"' in Path("out.csv").read_text()


def test_labels_are_not_markup_or_control_codes(run, write):
    path = write("[bold]a[/x] \x1b[31mb\u202e\n")
    printed = run("sample", path, "-k", 1).out.splitlines()[-1]
    assert printed == '\'"\\u001b[31mb\\u202e"\t[bold]a[/x]'
    assert "\x1b" not in run("count", "\x1b[2Jname").err + run("count", path, "--vertices", 1).err


@pytest.mark.slow
def test_shards_with_text_labels_merge_across_processes(run, write):
    write("ann bob\nbob cy\n", "a.txt"), write("- bob cy\ncy dee\n", "b.txt")
    write("dee\ncy\nbob\nann\n", "names.txt")
    options = ["--task", "components", "--vertices", "names.txt"]
    assert cli("sketch", "a.txt", "-o", "a.bsk", *options).returncode == 0
    run("sketch", "b.txt", "-o", "b.bsk", *options)
    run("merge", "a.bsk", "b.bsk", "-o", "ab.bsk")
    run("sketch", "a.txt", "b.txt", "-o", "both.bsk", "--task", "components")
    assert bisketch.Sketch.load("ab.bsk") == bisketch.Sketch.load("both.bsk")
    assert run("query", "ab.bsk", "--labels", "out.csv").out.startswith("2 components (certified)")
    assert Path("out.csv").read_text() == "vertex,component\nann,0\nbob,0\ncy,1\ndee,1\n"
    run("sketch", "b.txt", "-o", "other.bsk", "--seed", 2, *options)
    assert "seed 0 against seed 2" in run("merge", "a.bsk", "other.bsk", "-o", "x.bsk").err


@pytest.mark.slow
def test_replay(run, write):
    path = write("0 1\n1 2\n- 1 2\n")
    steps = run(
        "replay", path, "--task", "components", "--every", 2, "--check", "--json", "--plot", "a.svg"
    )
    assert [(r["updates"], r["components"], r["truth"]) for r in steps.records] == [
        (2, 1, 1),
        (3, 2, 2),
    ]
    assert "<svg" in Path("a.svg").read_text()
    failed = run("replay", write("# c\na b\n- b c\nb c\n"), "--every", 9, "--check")
    assert "line 3: update 2 deletes the absent edge 'b' - 'c'" in failed.err


def test_replay_of_public_streams(run, data):
    window = run(
        "replay",
        data / "CollegeMsg.txt.gz",
        "--every",
        10_000,
        "--window",
        "30d",
        "--check",
        "--json",
    )
    digg = run("replay", data / "munmun_digg.undo.0.1.seq", "--every", 30_000, "--check", "--json")
    assert (window.records[-1]["updates"], digg.records[-1]["truth"]) == (59_835, 76_640)
    assert window.records[-1]["truth"] < window.records[2]["truth"] < 13_838
    assert all(abs(r["estimate"] / r["truth"] - 1) < 0.2 for r in window.records + digg.records)


def test_help_loads_no_numba():
    script = (
        "import sys, bisketch.cli\ntry: bisketch.cli.main()\nfinally: print('numba' in sys.modules)"
    )
    shown = subprocess.run(
        [sys.executable, "-c", script, "count", "--help"], capture_output=True, text=True
    )
    assert "--epsilon" in shown.stdout
    assert shown.stdout.split()[-1] == "False"


@pytest.mark.slow
@pytest.mark.parametrize(("vertices", "message"), [(10**12, "limit"), (10**7, "needs")])
def test_a_tiny_file_cannot_claim_the_memory(vertices, message, write):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    path = write(f"p edge {vertices} 1\ne 1 2\n")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    refused = cli("components", path, "--oracle", "linear", preexec_fn=cap, env=environment)
    assert (refused.returncode, message in refused.stderr) == (2, True), refused.stderr


@pytest.mark.slow
def test_it_works_where_no_cache_can_be_written(tmp_path):
    # Files stand where the cache folders would go, which stops even root.
    package = tmp_path / "bisketch"
    shutil.copytree(
        Path(bisketch.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *filter(Path.is_dir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    environment = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "PYTHONPATH": str(tmp_path)}
    script = "import bisketch; print(bisketch.__file__, bisketch.count_edges([(1, 2)]).estimate)"
    shown = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert shown.stdout.split() == [str(package / "__init__.py"), "1.0"], shown.stderr


def test_edges(run, write):
    path = write("ann bob\n=1+1 bob\n")
    assert run("edges", path).out.splitlines()[::3] == ["# 2 edges, and no other", "ann\tbob"]
    assert run("edges", path, "-o", "e.csv").out.startswith("2 edges")
    assert Path("e.csv").read_text() == "source,target\n'=1+1,bob\nann,bob\n"
    [cut] = run("edges", path, "--max-queries", 1, "--json").records
    assert (cut["complete"], "budget" in cut["missing"]) == (False, True)


def test_a_costly_round_points_to_the_search(run, stream):
    said = re.search(r"search would ask about ([\d,]+)", run("count", stream).out)
    [searched] = run("count", stream, "--method", "search", "--json").records
    assert 0.5 < int(said[1].replace(",", "")) / searched["queries"] < 2
    assert "search" not in run("count", stream, "--oracle", "or").out


def test_summaries_say_what_they_cover(run, write):
    path = write("a b\nc d\ne f\n")
    assert "direction and any other columns are ignored" in run("diff", path, path).out
    lines = run("replay", path, "--task", "components", "--every", 1).out.splitlines()
    assert [line.split(maxsplit=1)[1] for line in lines] == [
        "5 components (certified), of which 4 are lone vertices",
        "4 components (certified), of which 2 are lone vertices",
        "3 components (certified)",
    ]
