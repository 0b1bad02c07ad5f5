"""A real shell command as the oracle."""

import re
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from support import BISKETCH, FIXTURES

pytestmark = pytest.mark.slow

PAIR = 'grep -qx -- {0} "$BISKETCH_SET" && grep -qx -- {1} "$BISKETCH_SET" && exit 1; '
CONFLICTS = PAIR.format("p7", "p150") + PAIR.format("p42", "p43")
EITHER_WAY = 'cat "$BISKETCH_LEFT" "$BISKETCH_RIGHT" | grep -qx {0} && exit 1; '
CROSS = 'grep -qx {0} "$BISKETCH_LEFT" && grep -qx {1} "$BISKETCH_RIGHT" && exit 1; '


@pytest.fixture
def ask(run, write):
    write("".join(f"p{i}\n" for i in range(200)), "plugins.txt")

    def ask(script, *more, task="edges", oracle="is"):
        vertices = [] if "--left" in more else ["--vertices", "plugins.txt"]
        return run(task, "--ask", script + "exit 0", "--oracle", oracle, "--json", *vertices, *more)

    return ask


def test_two_conflicts_among_200_plugins(ask, tmp_path):
    counted = "echo >> runs; " + CONFLICTS
    first, second = (ask(counted, "--journal", "log", "--jobs", jobs) for jobs in (4, 1))
    assert first.records == second.records
    assert (first.records[0]["edges"], first.err) == ([["p150", "p7"], ["p42", "p43"]], "")
    assert len((tmp_path / "runs").read_text()) == first.records[0]["queries"] <= 100
    assert ask(CONFLICTS, task="count").records[0]["method"] == "search"
    assert ask(CONFLICTS, task="components").records[0]["components"] == 198


def test_labels_are_only_ever_text(run, write, tmp_path):
    write("$(touch x)\n; touch x\n-n\n'\n", "names")
    found = run(
        "edges",
        "--ask",
        PAIR.format("-n", '"\'"') + "true",
        "--oracle",
        "is",
        "--vertices",
        "names",
        "--json",
    )
    assert (found.records[0]["edges"], (tmp_path / "x").exists()) == ([["'", "-n"]], False)


@pytest.mark.parametrize("task", ["edges", "count", "components"])
@pytest.mark.parametrize("oracle", ["is", "bis"])
def test_vertices_that_fail_alone_are_named(task, oracle, ask):
    if oracle == "is":
        script = PAIR.format("p9", "p9") + PAIR.format("p99", "p99") + PAIR.format("p1", "p2")
    else:
        script = (
            EITHER_WAY.format("-e p9 -e p99") + CROSS.format("p1", "p2") + CROSS.format("p2", "p1")
        )
    found = ask(script, task=task, oracle=oracle)
    key, value = {"edges": ("edges", [["p1", "p2"]]), "count": ("estimate", 1)}.get(
        task, (task, 199)
    )
    assert found.err.startswith("warning: p9, p99 each fail alone, and are left out of every pair.")
    assert found.err.count("\n") == 1
    assert found.records[0][key] == value
    assert found.records[0]["queries"] < 400


def test_a_hub_is_no_vertex_that_fails_alone(ask):
    script = 'test -s "$BISKETCH_LEFT" -a -s "$BISKETCH_RIGHT" && ' + EITHER_WAY.format("p9")
    found = ask(script, oracle="bis")
    assert (len(found.records[0]["edges"]), found.err) == (199, "")


def test_sides_may_share_their_labels(ask):
    script = CROSS.format("p5", "p3") + 'grep -qx p8 "$BISKETCH_RIGHT" && exit 1; '
    found = ask(script, "--left", "plugins.txt", "--right", "plugins.txt", oracle="bis")
    assert (found.records[0]["edges"], "p8 fails alone" in found.err) == ([["p5", "p3"]], True)


@pytest.mark.parametrize(
    ("script", "more", "message"),
    [
        ("echo first; echo boom >&2; exit 3; ", [], "output: first\noutput: boom"),
        ("echo slow; trap 'exit 1' TERM; sleep 50; ", ["--timeout", 0.2], "--timeout 0.2"),
        ("kill -9 $$; ", [], "signal 9"),
        ("exit 139; ", [], "--fail-on any"),
        ("exit 1; ", [], "whatever it is given"),
        ("", ["graph.txt"], "either a SOURCE"),
        ("", ["--journal", "plugins.txt"], "also an input"),
        ("", ["--left", "plugins.txt"], "both --left and --right"),
        ("", ["--false-yes", 0.5, "--false-no", 0.5], "no information"),
    ],
)
def test_a_run_stops_with_the_reason(script, more, message, ask):
    stopped = ask(script, *more)
    assert (stopped.code, message in stopped.err) == (2, True), stopped.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGQUIT])
def test_an_interrupt_ends_the_children_and_prints_what_is_known(number, ask, tmp_path):
    stall = (
        "echo >> runs; if [ $(wc -l < runs) -gt 30 ]; then sleep 100 & echo $! > pid; wait; fi; "
    )
    line = [
        "edges",
        "--ask",
        stall + CONFLICTS + "true",
        "--oracle",
        "is",
        "--vertices",
        "plugins.txt",
    ]
    child = subprocess.Popen(
        [*BISKETCH, *line, "--journal", "log", "-o", "known.csv"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    while not ((tmp_path / "pid").exists() and (pid := (tmp_path / "pid").read_text())):
        assert child.poll() is None
        time.sleep(0.05)
    sleeper = psutil.Process(int(pid))
    child.send_signal(number)
    assert "interrupted" in child.communicate(timeout=60)[0]
    assert child.returncode == 130
    assert (tmp_path / "known.csv").read_text().startswith("source,target")
    assert not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE
    assert ask(CONFLICTS, "--journal", "log").records == ask(CONFLICTS).records


HAS = 'has() { grep -qx -- "$1" "$BISKETCH_SET"; }; '


def test_a_dependency_is_named_until_it_is_declared(ask, write):
    script = HAS + "has p5 && ! has p90 && exit 1; has p5 && has p6 && exit 1; "
    assert "--requires" in ask(script).err
    write("p5 p90\np90 unlisted\n", "needs.txt")
    found = ask(
        "grep -qx p90 $BISKETCH_SET && ! grep -qx unlisted $BISKETCH_SET && exit 9; " + script,
        "--requires",
        "needs.txt",
    )
    assert (found.records[0]["edges"], found.err) == ([["p5", "p6"]], "")


def test_an_item_that_is_always_on_gets_its_share_of_the_blame(ask, write):
    write("core\n", "always.txt")
    found = ask(HAS + "has core || exit 9; has p12 && exit 1; ", "--always", "always.txt")
    assert (found.records[0]["edges"], found.records[0]["remove"]) == ([["core", "p12"]], ["p12"])


@pytest.mark.parametrize("symptom", ["kill -SEGV $$", "sleep 9", "exit 7"])
def test_any_failure_may_be_the_symptom(symptom, ask, write):
    write("a\nb\nc\nd\n", "plugins.txt")
    script = HAS + f"has a && has c && {symptom}; has b && has d && exit 125; "
    [found] = ask(script, "--fail-on", "any", "--timeout", 0.5).records
    assert (found["edges"], found["undecided"]) == ([["a", "c"]], [["b", "d"]])


def test_the_summary_is_one_to_act_on(run, ask):
    script = HAS + "has p1 && { has p2 || has p3; } && exit 1; exit 0"
    shown = run("edges", "--ask", script, "--oracle", "is", "--vertices", "plugins.txt").out
    for part in ("if a pair fails in every set", "p1 conflicts with p2, p3", "remove 1: p1"):
        assert part in shown
    shown = run("edges", "--ask", "true", "--left", "plugins.txt", "--right", "plugins.txt").out
    for part in ("never failed", "$BISKETCH_LEFT and $BISKETCH_RIGHT", "all 40,000 pairs"):
        assert part in shown


def test_a_person_answers_and_goes_on_from_the_journal(run, write):
    write("b\na\nc\n", "names")
    line = "edges", "--manual", "--vertices", "names", "--oracle", "is", "--method", "all-pairs"
    first = run(*line, "--journal", "log", stdin="eh\nY\n")
    assert (first.code, "set (2):\n  b\n  a\n" in first.err) == (2, True)
    [found] = run(*line, "--journal", "log", "--json", stdin="n\n?\nn\nn\n").records
    assert (found["edges"], len(found["undecided"])) == ([["a", "b"]], 1)


def test_each_pair_has_its_evidence_even_from_the_journal(ask):
    script = HAS + "has p1 && has p2 && { echo start; echo 'port in use'; exit 1; }; "
    for _ in range(2):
        [evidence] = ask(script, "--journal", "log").records[0]["evidence"]
        assert (evidence["pair"], evidence["output"]) == (["p1", "p2"], "port in use")
        assert (evidence["failed"] > 1, evidence["passed"]) == (True, 0)


def test_a_journals_answer_is_corrected_by_deleting_its_line(ask, write, tmp_path):
    slips = HAS + "has p1 && has p2 && { test -e slipped && exit 1; touch slipped; }; "
    write("".join(f"p{i}\n" for i in range(40)), "plugins.txt")
    options = "--journal", "log", "--edges", "0:3", "--max-set-size", 12
    wrong = ask(slips, *options)
    assert "delete the lines with those keys from log" in wrong.err
    lines = (tmp_path / "log").read_text().splitlines(True)
    write("".join(x for x in lines if not any(k in x for k in wrong.records[0]["retest"])), "log")
    assert ask(slips, *options).records[0]["certain"] == [["p1", "p2"]]


@pytest.mark.parametrize(
    "more", [["no-such-program || exit 1; "], ["no-such; exit; ", "--fail-on", "any"]]
)
def test_a_mistyped_command_shows_the_shells_message(more, ask, write):
    assert "not found" in ask(*more).err
    write("a\nb\nc\n", "plugins.txt")
    assert "not found" in ask(*more).err


def test_a_wrong_variable_or_a_rule_about_a_stranger_is_noticed(ask, write):
    assert "only with --oracle is" in ask(HAS, oracle="bis").err
    assert "Did you mean 'p1'?" in ask("", "--requires", write("P1 p2\n")).err


def test_a_journal_of_version_3_keeps_the_last_lines(ask, write):
    write("".join(f"p{i}\n" for i in range(1, 9)), "plugins.txt")
    journal = write((FIXTURES / "v3.journal").read_bytes(), "log")
    [evidence] = ask("exit 9; ", "--journal", journal).records[0]["evidence"]
    assert (evidence["pair"], evidence["output"]) == (["p2", "p5"], "clash")


def test_a_script_that_reads_the_other_models_variable(ask, write):
    write(HAS + "has p1 && has p2 && exit 1; exit 0", "test.sh")
    assert "Give --oracle is" in ask("sh test.sh; exit; ", oracle="bis").err
    write('cat "$BISKETCH_SET" "$BISKETCH_LEFT"; exit 0', "test.sh")
    assert ask("sh test.sh; exit; ", oracle="bis").err == ""


@pytest.mark.parametrize("period", [5, 7, 11])
def test_a_flaky_command_goes_on_from_its_journal_as_its_warning_advises(period, ask, write):
    write("".join(f"p{i}\n" for i in range(30)), "plugins.txt")
    flaky = f"echo >> runs; [ $(($(wc -l < runs) % {period})) = 0 ] && exit 1; "
    script = flaky + HAS + "has p1 && has p2 && exit 1; "
    first = ask(script, "--journal", "log")
    [warning] = [line for line in first.err.splitlines() if "contradicted" in line]
    assert len(warning) < 250
    advised = re.findall(r"--[\w-]+|0\.\d+", warning)
    for options in (advised, ["--thorough"], ["--false-yes", 0.2]):
        kept = Path("log").read_text()
        assert ask(script, "--journal", "log", *options).code == 0
        assert Path("log").read_text().startswith(kept)
