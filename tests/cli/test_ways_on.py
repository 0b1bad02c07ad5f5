"""An error names something to do, and doing it works. Results read as the command prints them."""

import html
import re
import shlex

import pytest

import bisketch
from bisketch.zoo import registry


@pytest.fixture(autouse=True)
def _graph(run):
    run("generate", "gnm", "--edges", 300, "--vertices", 5000, "-o", "g.txt")


@pytest.mark.parametrize("flag", ["--epsilon", "--delta"])
def test_a_percentage_is_answered_with_its_fraction(flag, run):
    done = run("count", "g.txt", "--oracle", "or", flag, "5%")
    assert (done.code, done.err.endswith(f"write {flag} 0.05\n")) == (2, True)


def test_plan_of_a_file_leads_to_its_vertices(run):
    done = run("plan", "g.txt")
    assert (done.code, "--vertices N" in done.err) == (2, True)
    assert "vertices" in run(*shlex.split(re.search("`bisketch (.*)`", done.err)[1])).out


@pytest.mark.parametrize(
    "task", sorted(set(registry.tasks()) - {"count", "sample", "components", "edges"})
)
def test_a_task_that_is_no_command_leads_to_run(task, run):
    assert f"`bisketch run {task} SOURCE`" in run(task, "g.txt").err


@pytest.mark.parametrize("budget", [500_000, 60_000, 25_000])
@pytest.mark.parametrize("task", ["count", "sample"])
def test_a_small_budget_leads_to_rounds_that_meet_it(task, budget, run):
    command = [task, "g.txt", "--vertices", 2**16, "--max-queries", budget, "--json"]
    rounds = re.search(r"with --rounds (\d+)", run(*command).err)[1]
    [found] = run(*command, "--rounds", rounds).records
    assert found["queries"] <= budget
    assert "missing" not in found


@pytest.mark.parametrize("task", registry.tasks())
def test_a_result_reads_as_the_sentence_of_its_command(task, run):
    printed = run("run", task, "g.txt").out.splitlines()[0]
    assert str(bisketch.run(task, "g.txt")) == printed.removeprefix("# ")


def test_a_notebook_gets_the_page_in_a_frame():
    options = {"oracle": "or", "method": "tuned", "seeds": 1, "task": "count"}
    for found in (
        bisketch.compare("g.txt", tasks=["count"], seeds=1, max_queries=10_000),
        bisketch.sweep("g.txt", over="epsilon=0.2,0.3", **options),
    ):
        framed = re.fullmatch(
            r'<iframe srcdoc="([^"]*)" sandbox [^<>]*></iframe>', found._repr_html_()
        )
        assert "<table" in html.unescape(framed[1])
