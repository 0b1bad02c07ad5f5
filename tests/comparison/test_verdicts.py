"""Verdicts, the ranges and sentences that follow from them, and how a sweep spends its runs."""

import time
from collections import Counter

import numba
import pytest
from scipy import stats

import bisketch
from bisketch.algorithms import Count
from bisketch.comparison import Run, Sweep, curves
from bisketch.comparison.least_queries import least_queries
from bisketch.comparison.page import phrases, plots
from bisketch.comparison.page.styles import styles_of
from bisketch.comparison.verdicts import seeds_to_meet, verdict_of
from bisketch.core.jit.stopwatch import Stopwatch
from bisketch.oracles import AllPairs, Plan


def runs_at(budget, misses, seeds=60, oracle="bis", method="search", **fields):
    """The runs of one point, of which the first so many miss."""
    where = {"source": "g", "task": "count", "over": "queries", "value": budget}
    figures = {"queries": budget, "rounds": 1, "ran": method, "options": "delta=0.05"}
    shared = where | figures | {"oracle": oracle, "method": method} | fields
    return [Run(seed=seed, error=float(seed < misses), **shared) for seed in range(seeds)]


def said_of(runs):
    [study] = curves.studies(runs)
    return " ".join(phrases.summary(study))


@pytest.mark.parametrize("delta", [0.01, 0.05, 0.3])
@pytest.mark.parametrize("seeds", [1, 2, 10, 58, 59, 300])
def test_a_verdict_is_a_binomial_test_either_way(seeds, delta):
    for misses in range(min(seeds, 40) + 1):
        is_met = stats.binom.cdf(misses, seeds, delta) <= 0.05
        is_missed = stats.binom.sf(misses - 1, seeds, delta) < 0.05 - 1e-12
        expected = "met" if is_met else "missed" if is_missed else "undecided"
        assert verdict_of(runs_at(1, misses, seeds, options=f"delta={delta}")) == expected
    assert (1 - delta) ** seeds_to_meet(delta) <= 0.05 < (1 - delta) ** (seeds_to_meet(delta) - 1)


def test_a_run_with_many_rows_counts_once():
    assert verdict_of(runs_at(1, 0, seeds=10) * 6) == "undecided"


def test_a_range_stops_at_the_first_other_verdict():
    misses = {100: 60, 200: 30, 400: 3, 800: 20, 1600: 0, 3200: 2, 6400: 0, 12800: 0}
    runs = [run for budget, count in misses.items() for run in runs_at(budget, count)]
    [least] = least_queries(*curves.studies(runs))
    assert (least.too_few, least.enough.value) == (200, 6400)


def test_a_models_range_is_that_of_its_best_method():
    refused = runs_at(100, 0, method="fixed", queries=None, reason="this needs 150 queries")
    runs = [*runs_at(100, 60), *runs_at(200, 60), *runs_at(400, 0)]
    runs += [
        *refused,
        *runs_at(200, 2, method="fixed"),
        *runs_at(400, 0, method="fixed", queries=300),
    ]
    [least] = least_queries(*curves.studies(runs))
    assert (least.too_few, least.enough.method) == (100, "fixed")


def test_a_model_wins_only_if_the_ranges_do_not_overlap():
    cheap = [*runs_at(100, 60, oracle="or"), *runs_at(200, 0, oracle="or")]
    dear = [*runs_at(100, 60), *runs_at(400, 0)]
    assert "OR needs fewer queries than BIS." in said_of([*cheap, *dear, *runs_at(200, 30)])
    unsure = said_of([*cheap, *dear, *runs_at(200, 3)])
    assert ("fewer" in unsure, "cannot rank" in unsure) == (False, True)


def test_ten_seeds_show_no_budget_to_be_enough():
    options = {"oracle": ["bis", "is"], "method": "search", "seeds": 10, "jobs": 1, "edges": 3000}
    found = bisketch.sweep("power-law", over="queries=100,3000", **options)
    assert {run.verdict for run in found.runs if run.value == 100} == {"missed"}
    assert "met" not in {run.verdict for run in found.runs}
    said = said_of(found.runs)
    assert ("(met" in said, "fewer" in said, "--seeds 59" in said) == (False, False, True)
    assert "off on average" in said


def coin(oracle, settings):
    """It is right, but on every so many seeds."""
    edges = oracle.ask(Plan([AllPairs(oracle.vertices)]))[0].sum()
    every = settings.params["every"]
    estimate = float(edges * (1 + (settings.seed % every == every - 1)))
    return Count(estimate, estimate, estimate)


@pytest.fixture
def coins():
    params = {"every": 1000}
    bisketch.register(bisketch.Algorithm("count", "bis", "coin", coin, rounds=1, params=params))
    return {"edges": 5, "over": "every=2,20,1000", "oracle": "bis", "method": "coin", "jobs": 1}


def test_a_point_stops_once_its_verdict_is_settled(coins, tmp_path):
    output = tmp_path / "runs.csv"
    assert len(bisketch.sweep("star", seeds=7, output=output, **coins).runs) == 21
    found = bisketch.sweep("star", seeds=100, output=output, **coins)
    rows = Counter((run.value, run.verdict) for run in found.runs)
    assert rows == {(2, "missed"): 10, (20, "undecided"): 100, (1000, "met"): 59}
    assert found.made == 169 - 21
    assert bisketch.sweep("star", seeds=100, output=output, **coins).made == 0
    assert Counter((run.value, run.verdict) for run in Sweep.load(output).runs) == rows
    assert "verdict" not in output.read_text()
    assert "<td>met</td>" in found.to_html()


def test_a_comparison_has_verdicts_too(coins):
    found = bisketch.compare([(0, 1), (1, 2)], tasks=["count"], seeds=200, max_queries=200)
    [row] = [row for row in found.rows if row.method == "coin"]
    runs = [run for run in found.runs if (run.method, run.value) == ("coin", 0.1)]
    assert (row.verdict, len(runs)) == ("met", 59)
    assert {row.verdict for row in found.rows if row.reason} == {None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "method", "budget"),
    [
        ("bis", "search", 20_000),
        ("is", "search", 20_000),
        ("bis", "fitted", 1_500_000),
        ("or", "tuned", 500_000),
        ("bis", "sampled-pairs", 500_000),
        ("local", "tuned", 3000),
    ],
)
def test_every_method_spends_a_budget_that_is_more_than_it_needs(model, method, budget):
    options = {"oracle": model, "method": method, "edges": 100_000, "vertices": 5000, "jobs": 1}
    [usual] = bisketch.sweep("gnm", over="epsilon=0.3", seeds=1, **options).runs
    runs = bisketch.sweep("gnm", over=f"queries={budget}", epsilon=0.3, seeds=2, **options).runs
    assert usual.queries < budget / 2
    assert all(budget / 2 < run.queries <= budget for run in runs)
    assert {(run.epsilon < 0.3, run.target) for run in runs} == {(True, 0.3)}


def test_an_axis_that_a_method_ignores_gets_a_warning(coins, recwarn):
    bisketch.sweep("star", seeds=2, **coins)
    assert not recwarn
    with pytest.warns(bisketch.InputWarning, match="--over every is ignored by count BIS search:"):
        bisketch.sweep("star", seeds=2, **coins | {"method": ["coin", "search"]})


def test_a_method_that_asked_every_pair_is_drawn_as_that():
    options = {"oracle": "bis", "method": ["tuned", "fitted"], "edges": 50, "seeds": 1, "jobs": 1}
    [study] = curves.studies(bisketch.sweep("gnm", over="vertices=40,80", **options).runs)
    [axes] = plots.queries_against_value(study, styles_of([])).axes
    assert [text.get_text() for text in axes.texts] == ["all-pairs"]


@pytest.mark.parametrize("is_budget_first", [True, False])
def test_the_least_queries_of_all_models_share_a_panel(is_budget_first):
    runs = []
    for model, least in (("bis", 800), ("is", 10**6), ("or", 200), ("linear", 0)):
        for size in (10, 100):
            for budget in (100, 200, 400, 800):
                axes = [("queries", budget), ("vertices", size)]
                (over, value), other = axes if is_budget_first else axes[::-1]
                grid = "=".join(map(str, other))
                where = {
                    "over": over,
                    "value": value,
                    "grid": grid,
                    "options": f"delta=0.05 {grid}",
                }
                runs += runs_at(budget, 60 * (budget < least), oracle=model, **where)
    [study] = curves.studies(runs)
    [axes] = plots.least_queries_against_value(study, least_queries(study)).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        "BIS",
        "IS",
        "OR",
        "Linear",
    ]
    assert axes.get_xlabel() == "vertices"
    bis, _, by_or, _ = (bars.get_segments() for bars in axes.collections)
    assert [bar[:, 1].tolist() for bar in (*bis, *by_or)] == [[400, 800]] * 2 + [[100, 200]] * 2
    assert len(axes.texts) == 4  # The arrows of IS and Linear.
    assert next(iter(Sweep(runs=runs).figures())).endswith("least.svg")


def test_the_clock_stands_still_while_numba_compiles():
    start = time.perf_counter()
    with Stopwatch() as clock:
        with numba.core.compiler_lock.global_compiler_lock:
            before = clock.seconds
            time.sleep(0.02)
            assert clock.seconds == before
        time.sleep(0.01)
    assert before + 0.01 <= clock.seconds <= time.perf_counter() - start - 0.02
