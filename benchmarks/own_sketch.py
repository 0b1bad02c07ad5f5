"""A user's sketch by `Measurements`, beside a numba loop for it, and the examples' errors."""

import runpy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

import bisketch
from bisketch.oracles import Measurements, hashed
from bisketch.streams import generators
from bisketch.zoo import registry

from .common import Options, best_seconds, churned_stream, print_table, shared_graphs

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "plugins"
VERTICES, ROWS, CELLS = 1 << 20, 5, 4096


def place(u: int, v: int, key: int) -> tuple[int, int]:
    return hashed.bucket(u, key, CELLS), hashed.sign(u, key)


@numba.njit
def by_hand(table: Any, keys: Any, u: Any, v: Any, delta: Any) -> None:
    for row in range(ROWS):
        sums, key = table[row], keys[row]
        for i in range(len(u)):
            for end in (u[i], v[i]):
                sums[hashed.bucket(end, key, CELLS)] += hashed.sign(end, key) * delta[i]


def _speed(options: Options) -> list[Any]:
    stream = churned_stream(VERTICES, options.scaled(5_000_000))
    block = Measurements(VERTICES, ROWS, CELLS, place)
    counters, table = block.new_counters(), np.zeros((ROWS, CELLS), np.int64)
    ours = best_seconds(lambda: block.add(counters, stream), 3)
    theirs = best_seconds(lambda: by_hand(table, block.keys, stream.u, stream.v, stream.delta), 3)
    assert np.array_equal(counters, table.ravel())
    return [f"{len(stream):,}", f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.2f}"]


def _errors(options: Options) -> Iterator[list[Any]]:
    for name in ("second_moment", "triangles", "densest"):
        runpy.run_path(str(EXAMPLES / f"{name}.py"))
        task = registry.task_named(name.replace("_", "-"))
        for title, graph in shared_graphs().items():
            if title.startswith(("ca-GrQc", "wiki-Vote")):
                exact = task.truth(graph.frozen())
                stream = generators.with_churn(graph.edges(), 0.5, vertices=graph.vertices)
                rows = np.column_stack([stream.u, stream.v, stream.delta]).astype(np.int64)
                given = {"vertices": graph.vertices, "repeats": "ignore"}
                found = [
                    bisketch.run(task.name, rows, seed=seed, **given).value
                    for seed in range(options.scaled(20))
                ]
                worst = max(task.error(value, exact) for value in found)
                yield [task.name, title, f"{exact:,.6g}", f"{worst:.1%}"]


def run(options: Options) -> None:
    headings = ["Updates", "`Measurements`, s", "By hand, s", "Ratio"]
    print_table("The second moment, on one thread", headings, [_speed(options)])
    headings = ["Task", "Graph", "Exact", "Largest error"]
    print_table("The example sketches, over a stream with deletions", headings, _errors(options))
