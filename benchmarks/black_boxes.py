"""What noise costs, how soon it is noticed, and what a slow command gains from jobs."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import bisketch
from bisketch import run as run_task
from bisketch.core.errors import collecting_warnings
from bisketch.oracles.wrappers.noise import Noisy
from bisketch.streams import generators
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.zoo.registry import model_named

from .common import FIRST_SEED, Options, graph_of, over_seeds, print_table

VERTICES, EDGES = 1500, 1200
NOISE = {"false_yes": 0.01, "false_no": 0.05}
_CONFLICTS = """has() { grep -qx $1 "$BISKETCH_SET"; }
! { { has 7 && has 150; } || { has 42 && has 43; }; }"""


#: Each even vertex conflicts with the next.
_MATCHING = {
    "bis": """awk '{ k = int($1 / 2); if (NR == FNR) left[k]; else if (k in left) exit 1 }' \\
        "$BISKETCH_LEFT" "$BISKETCH_RIGHT" """,
    "is": """awk '{ if (seen[int($1 / 2)]++) exit 1 }' "$BISKETCH_SET" """,
}


def _is_right(task: str, found: Any, graph: DynamicGraph) -> bool:
    if task == "count":
        return bool(found.low <= graph.edge_count() <= found.high)
    if task == "components":
        return found.components == graph.component_count() and bool(
            graph.multiplicity(*np.array(found.forest).T).all()
        )
    drawn = np.array(found.edges)
    return bool(graph.multiplicity(*drawn.T).all()) and (task == "sample" or len(drawn) == EDGES)


def _trial(
    graph: DynamicGraph, task: str, model: str, noise: dict[str, float], seed: int
) -> tuple[bool, int]:
    oracle = Noisy(model_named(model).over(graph, threads=1), **noise, seed=seed)
    found = run_task(task, oracle, method="search", seed=seed)
    return _is_right(task, found, graph), found.queries


def _noise(options: Options, graph: DynamicGraph) -> Iterator[list[Any]]:
    cases = [(task, "bis", NOISE) for task in ("count", "sample", "components", "edges")]
    cases += [("edges", "is", NOISE), ("edges", "bis", {"false_yes": 0.1, "false_no": 0.1})]
    for task, model, noise in cases:
        clean, noisy = (
            np.mean(over_seeds(options.scaled(seeds), partial(_trial, graph, task, model, x)), 0)
            for x, seeds in (({}, 20), (noise, 60))
        )
        yield [
            task,
            model.upper(),
            *noise.values(),
            int(clean[1]),
            f"{noisy[1] / clean[1]:.1f}",
            f"{noisy[0]:.0%}",
        ]


def _warned(graph: DynamicGraph, noise: dict[str, float], seed: int) -> tuple[bool, int]:
    hidden = Noisy(model_named("bis").over(graph, threads=1), **noise, seed=seed)
    hidden.false_yes, hidden.false_no, hidden.is_black_box = 0, 0, True
    with collecting_warnings() as warnings:
        queries = bisketch.count_edges(hidden, method="search", epsilon=0.15, seed=seed).queries
    return bool(warnings), queries


def _undeclared(options: Options, graph: DynamicGraph) -> Iterator[list[Any]]:
    for noise in (NOISE, dict.fromkeys(NOISE, 0.0)):
        warned, queries = np.mean(
            over_seeds(options.scaled(100), partial(_warned, graph, noise)), 0
        )
        yield [*noise.values(), int(queries), f"{warned:.0%}"]


def _ask(options: Options, task: str, command: str, *more: Any) -> tuple[int, float]:
    line = [sys.executable, "-m", "bisketch", task, "--ask", command, "--json"]
    start = time.perf_counter()
    printed = subprocess.run(
        [*line, *map(str, more)], cwd=options.scratch, capture_output=True, check=True
    )
    return json.loads(printed.stdout)["queries"], time.perf_counter() - start


def _commands(options: Options) -> Iterator[list[Any]]:
    seeds = range(FIRST_SEED, FIRST_SEED + options.scaled(20))
    runs = [
        _ask(options, "edges", _CONFLICTS, "--oracle", "is", "--vertices", 200, "--seed", seed)[0]
        for seed in seeds
    ]
    yield ["Runs to list two conflicts among 200, IS", f"{min(runs)} to {max(runs)}"]
    for model, command in _MATCHING.items():
        flags = "--oracle", model, "--vertices", options.scaled(2000), "--epsilon", 0.3, "--jobs"
        (queries, one), (_, eight) = (
            _ask(options, "count", f"sleep 0.05; {command}", *flags, x) for x in (1, 8)
        )
        yield [
            f"Speed of 8 jobs over 1: {model.upper()} count, {queries:,} runs of 50 ms",
            f"{one / eight:.1f}",
        ]


def run(options: Options) -> None:
    print_table("A shell command as the oracle", ["What", "Figure"], _commands(options))
    graph = graph_of(generators.gnm(VERTICES, EDGES, FIRST_SEED), VERTICES)
    headings = [
        "Task",
        "Oracle",
        "False yes",
        "False no",
        "Queries without noise",
        "Times as many",
        "Right",
    ]
    print_table(
        f"Declared noise on G(1500, 1200), {options.scaled(60)} seeds",
        headings,
        _noise(options, graph),
    )
    headings = ["False yes", "False no", "Mean queries", "Warned"]
    print_table(
        f"Undeclared noise in a count, {options.scaled(100)} seeds",
        headings,
        _undeclared(options, graph),
    )
