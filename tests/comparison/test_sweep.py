import csv
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

import bisketch
from bisketch.comparison import Sweep
from bisketch.streams import generators
from support import BISKETCH, FIXTURES, ROOT

SMALL = ["--over", "queries=300,3000", "--oracle", "bis,cut", "--method", "search,fitted,tuned"]


def rows_of(path="runs.csv"):
    with open(path, newline="") as file:
        return [row | {"seconds": ""} for row in csv.DictReader(file)]


def in_order(rows):
    return sorted(tuple(row.items()) for row in rows)


@pytest.fixture
def graph(write):
    return write("".join(f"v{u} v{v}\n" for u, v in generators.gnm(300, 500))).name


@pytest.mark.slow
def test_each_row_is_the_single_command(run, graph):
    assert run("sweep", graph, *SMALL, "--seeds", 2, "-o", "runs.csv", "--jobs", 1).code == 0
    rows = rows_of()
    assert len(rows) == 2 * 2 * 3 * 2
    for row in rows:
        flags = [f"--{name}={row[name]}" for name in ("oracle", "method", "seed", "epsilon")]
        single = run("count", graph, *flags, "--max-queries", row["value"], "--json")
        if row["reason"]:
            assert row["reason"] in single.err
        else:
            [found] = single.records
            assert (found["queries"], found["rounds"]) == (int(row["queries"]), int(row["rounds"]))
            assert float(row["error"]) == pytest.approx(abs(found["estimate"] / 500 - 1))


@pytest.mark.slow
def test_only_new_runs_are_made_even_after_a_torn_row_or_a_spreadsheet(run, graph):
    def made(*more):
        return run("sweep", graph, *SMALL, "-o", "runs.csv", "--json", "--jobs", 1, *more).records[
            0
        ]["made"]

    assert [made("--seeds", 1), made("--seeds", 1), made("--seeds", 2)] == [12, 0, 12]
    whole, text = rows_of(), Path("runs.csv").read_text()
    for lost, new in ((1, 0), (2, 1), (90, 1)):
        Path("runs.csv").write_text(text[:-lost])
        assert (made("--seeds", 2), rows_of()) == (new, whole)
    with open("runs.csv", "w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file, delimiter=";").writerows(csv.reader(text.splitlines()))
    assert [made("--seeds", 3), made("--seeds", 3)] == [12, 0]


@pytest.mark.slow
def test_a_killed_sweep_goes_on_in_parallel(run, graph):
    command = [
        "sweep",
        graph,
        *SMALL,
        "--seeds",
        "12",
        "--plugin",
        str(ROOT / "examples/plugins/squares.py"),
    ]
    sweep = subprocess.Popen([*BISKETCH, *command, "--jobs", "2", "-o", "runs.csv"])
    while sweep.poll() is None and not (os.path.exists("runs.csv") and len(rows_of()) > 5):
        time.sleep(0.01)
    sweep.kill()
    sweep.wait()
    finished = Path("runs.csv").read_text().rpartition("\n")[0]
    for name in ("runs.csv", "unbroken.csv"):
        assert run(*command, "--jobs", 1, "-o", name).code == 0
    assert Path("runs.csv").read_text().startswith(finished)
    assert in_order(rows_of()) == in_order(rows_of("unbroken.csv"))


def test_rows_of_other_code_or_another_graph_are_set_aside(run, write):
    write((ROOT / "examples/plugins/squares.py").read_text(), "mine.py")
    command = ["sweep", "g.txt", "--task", "squares", "--over", "rounds=1", "--seeds", 1]

    def estimate():
        run(*command, "--plugin", "mine.py", "-o", "runs.csv")
        [row] = rows_of()
        return float(row["estimate"])

    write("0 1\n1 2\n2 3\n3 0\n", "g.txt")
    assert estimate() == 1
    write("0 1\n1 2\n2 3\n3 0\n0 2\n1 3\n", "g.txt")
    assert estimate() == 3
    write(Path("mine.py").read_text().replace("answers) // 2", "answers)"), "mine.py")
    assert estimate() == 6
    assert len(rows_of("runs.old.csv")) == 2
    assert run("sweep", "-o", "runs.csv", "--html", "page.html", "--svg", "plots").code == 0
    assert "How many neighbours do u and v share?" in Path("page.html").read_text()
    assert [path.suffix for path in Path("plots").iterdir()] == [".svg"] * 2


@pytest.mark.filterwarnings("ignore:--over epsilon is ignored")
@pytest.mark.parametrize(
    "over", ["vertices=60,120", "edges=30,90", "noise=0,0.05", "epsilon=0.2,0.4", "rounds=1,500"]
)
def test_each_axis(over):
    options = {"oracle": ["bis", "local"], "method": ["tuned", "search"], "edges": 100}
    options.pop(over.partition("=")[0], None)
    found = bisketch.sweep("gnm", over=over, seeds=1, jobs=1, **options)
    assert all((run.reason is None) != (run.queries is None) for run in found.runs)
    searches = [x.queries for x in found.runs if (x.oracle, x.method) == ("bis", "search")]
    assert over.startswith("epsilon") or searches[0] < searches[1]
    assert "tuned (ran all-pairs)" in found.to_html()


def test_another_file_is_left_alone(run, graph, write):
    write("a,b\n1,2\n", "runs.csv")
    assert "is not a sweep's file" in run("sweep", graph, *SMALL, "-o", "runs.csv").err
    assert Path("runs.csv").read_text() == "a,b\n1,2\n"


def test_a_file_of_version_1_opens():
    runs = Sweep.load(FIXTURES / "v1-sweep.csv").runs
    assert [(x.source, x.oracle, x.queries) for x in runs if x.ran == "all-pairs"] == [
        ("=star", "bis", 4950)
    ] * 2


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromedriver"), reason="it needs Chromium and its driver")
def test_the_page_in_a_browser_at_a_phones_width(tmp_path):
    from selenium import webdriver

    (page := tmp_path / "page.html").write_text(Sweep.load(FIXTURES / "v1-sweep.csv").to_html())
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    for flag in [*flags.split(), "disable-component-update", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:
        for width in (360, 1200):
            screen = {"width": width, "height": 740, "deviceScaleFactor": 1, "mobile": False}
            browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
            browser.get(page.as_uri())
            assert browser.execute_script("return document.documentElement.scrollWidth") <= width
            images = browser.execute_script(
                "return [...document.images].map(x => [x.naturalWidth, x.width])"
            )
            assert len(images) == 2
            assert all(natural > 0 and 300 <= shown <= width for natural, shown in images)
            assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_a_file_of_version_2_opens():
    runs = Sweep.load(FIXTURES / "v2-sweep.csv").runs
    assert [(x.value, x.grid, x.truth, x.is_covered) for x in runs] == [
        (budget, f"vertices={n}", 2 * n, True) for budget in (500, 2000) for n in (200, 400)
    ]
