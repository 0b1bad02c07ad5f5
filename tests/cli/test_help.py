"""Each command's help, and the warnings about its options."""

import os
import re
import shlex

import pytest
import typer

from bisketch.cli import app
from bisketch.core.options.declare import SECTIONS

COMMANDS = list(typer.main.get_command(app).commands)
GRAPH = "source,target,time\nann,bob,2024-01-01\nbob,cy,2024-01-02\n"
SWEEP = "sweep gnm --edges 50 --oracle or --method tuned --over epsilon=0.3 --seeds 1 -o s.csv"


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_has_sections_and_ends_with_examples_that_run(command, run, write):
    text = run(command, "--help").out
    headings = re.findall(r"(?m)^(\w[\w ]*):$", text)
    assert headings == [*(name for name in SECTIONS if name in headings), "Examples"]
    write(GRAPH, "graph.csv"), write("ann\nbob\ncy\n", "items.txt")
    os.chmod(write("exit 0", "test.sh"), 0o700)
    if command in ("merge", "query"):
        for seen, name in enumerate(["monday", "tuesday"], 1):
            run("sketch", "graph.csv", "--at", f"2024-01-0{seen}", "-o", f"{name}.bsk")
        run("sketch", "graph.csv", "--task", "components", "-o", "parts.bsk")
    examples = text.partition("Examples:\n")[2].splitlines()
    for line in examples if command != "warm" else ():  # That takes minutes, and has its own test.
        done = run(*shlex.split(line.partition("bisketch ")[2]), stdin=GRAPH)
        assert (done.code, done.err) == (3 if "--sheet" in line else 0, ""), line


def test_an_argument_is_shown_without_its_python_type(run):
    lines = run("run", "--help").out.splitlines()
    assert lines[0].endswith(" run [OPTIONS] TASK [SOURCE]...")
    assert any(re.match(r"  \[SOURCE\]\.\.\. +A graph file", line) for line in lines)


def test_a_flag_that_does_not_apply_is_hidden_and_still_parses(run):
    assert "--seed" not in run("plan", "--help").out
    assert run("plan", "--vertices", 9, "--seed", 1).code == 0
    assert all(x in run("edges", "--help").out for x in ("$BISKETCH_SET", "$BISKETCH_RIGHT"))


@pytest.mark.parametrize(
    ("line", "about"),
    [
        ("replay g.csv --every 1 --task count --task components", "--task is given 2 times"),
        ("count g.csv --method paper --param rows=2 --param rows=3", "--param rows"),
        ("count g.csv --method tuned --max-set-size 3", "search runs in its place"),
        ("count g.csv --oracle or --rounds 1 --edges 0:5", "--edges is ignored"),
        ("count g.csv --via graph --form dense", "--form is ignored"),
        ("run bipartite g.csv --epsilon 0.3", "--epsilon is ignored"),
        (f"{SWEEP} --of a", "--of is ignored"),
        (f"{SWEEP} --at 2024-01-01", "--at is ignored"),
        (f"{SWEEP} --epsilon 0.5", "--epsilon is ignored"),
    ],
)
def test_an_option_without_effect_gets_a_warning(line, about, run, write):
    write(GRAPH, "g.csv")
    done = run(*line.split())
    assert (done.code, about in done.err) == (0, True), done.err
