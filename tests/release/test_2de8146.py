"""What commit 2de8146 gave and stored. Its fixtures are never regenerated."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

import bisketch
import sketches_2de8146 as made
from bisketch.comparison import Sweep
from support import FIXTURES, shared_part, up_to_rounding

STORED = FIXTURES / "2de8146"
RESULTS = json.loads((STORED / "results.json").read_text())
PROGRAMS = sorted(Path(__file__).with_name("user_programs").glob("*.py"))


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_a_released_program_prints_what_it_did(program, capsys, monkeypatch, tmp_path):
    """The output of property_testing.py is from commit 6b74e4b, since 2de8146 broke it."""
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(program), run_name="__main__")
    assert capsys.readouterr().out == (STORED / f"{program.stem}.txt").read_text()


@pytest.mark.parametrize("form", made.FORMS)
@pytest.mark.parametrize("name", made.SKETCHES)
def test_a_saved_sketch_opens_and_merges_with_a_new_one(name, form):
    old = bisketch.Sketch.load(STORED / f"{name}-{form}.bsk")
    released = RESULTS[name]
    assert shared_part(old.result().to_dict(), released) == up_to_rounding(released)
    new = made.new_sketch(name, form)
    assert old == new
    assert old + new == new + new


def test_a_sweep_file_needs_no_new_run(run):
    shutil.copy(STORED / "sweep.csv", "s.csv")
    [found] = run(*made.SWEEP.split(), "-o", "s.csv", "--json").records
    assert (found["made"], len(found["runs"])) == (0, 16)
    assert "<img" in Sweep.load("s.csv").to_html()


@pytest.mark.filterwarnings("error::bisketch.InputWarning")
def test_a_checkpoint_whose_window_lost_the_wrong_twin_goes_on_rightly(write, tmp_path):
    rows = "add,p1,b,a,1\nadd,p2,a,b,9\nremove,p1,,,10\nadd,p3,c,a,11\nadd,p4,c,b,13\n"
    path = write("op,id,src,dst,time\n" + rows)
    checkpoint = shutil.copy(STORED / "ids-in-a-window.checkpoint", tmp_path)
    steps = bisketch.replay(path, every="2s", window=7, checkpoint=checkpoint)
    assert [(step.time, step.estimate) for step in steps] == [(10, 1), (12, 2), (13, 3)]
