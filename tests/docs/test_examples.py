import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest

from support import ROOT, cli, shell

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_example_estimates_its_truth(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    printed = capsys.readouterr().out
    estimate, truth = (
        int(re.search(rf"{word} (\d+)", printed)[1]) for word in ("estimate", "truth")
    )
    assert estimate == pytest.approx(truth, rel=0.4)


def test_the_plugin_joins_compare():
    plugin = ROOT / "examples" / "new_algorithm.py"
    options = ["--edges", 300, "--seeds", 1, "--task", "count", "--max-queries", 3_000_000]
    shown = cli("compare", "gnm", "--plugin", plugin, *options).stdout
    assert re.search(r"sampled-degrees +2,048,000", shown)
    assert re.search(r"IS by BIS +search +\d", shown)


def test_pytest_shows_which_test_breaks_which(tmp_path):
    shutil.copytree(ROOT / "examples" / "polluted_tests", tmp_path, dirs_exist_ok=True)
    script = "python polluters.py suite.py"
    setup = f"PATH={Path(sys.executable).parent}:$PATH; export PYTEST_DISABLE_PLUGIN_AUTOLOAD=1\n"
    run = shell(setup + script, tmp_path)
    assert [line for line in run.stdout.splitlines() if not line.startswith("#")] == [
        "suite.py::test_rounds_coarsely\tsuite.py::test_totals_a_bill",
        "suite.py::test_switches_to_staging\tsuite.py::test_defaults_to_production",
    ], run.stderr


def test_the_lemmas_are_drawn(tmp_path):
    runpy.run_path(str(ROOT / "examples" / "paper" / "lemmas.py"))["main"](tmp_path / "lemmas.png")
    assert (tmp_path / "lemmas.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_shows_the_three_uses(tmp_path):
    demo = ROOT / "examples" / "demo" / "demo.py"
    run = shell(f"{sys.executable} {demo} tour", tmp_path)
    assert (run.returncode, run.stderr) == (0, "")
    assert "truth 20,000" in run.stdout
    assert re.findall(r"(OR|BIS|IS) queries in", run.stdout) == ["OR", "BIS", "IS"]
    assert "in 50 of 50 trials" in run.stdout
