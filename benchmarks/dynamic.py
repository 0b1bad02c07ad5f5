"""Lifetimes and sets beside plain signed rows, and a sliding window beside Raphtory."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from .common import FIRST_SEED, Options, print_table
from .whole_path import measure

VERTICES, DAY, START = 100_000, 86_400, 19_000 * 86_400
#: It counts ordered pairs, so each row's smaller end is its source.
_RAPHTORY = """
import json, sys
import pandas as pd
from raphtory import Graph, algorithms

frame, graph = pd.read_csv(sys.argv[1]), Graph()
graph.load_edges(frame, time="time", src="source", dst="target")
for moment in range(int(sys.argv[3]), int(sys.argv[4]) + 1, 86_400):
    view = graph.window(moment - 7 * 86_400 + 1, moment + 1)
    if sys.argv[2] == "count":
        print(view.count_edges())
    else:
        joined = len(algorithms.weakly_connected_components(view).groups(["component_id"]))
        print(joined + graph.count_nodes() - view.count_nodes())
"""


def _write(folder: Path, rows: int) -> dict[str, list[Any]]:
    """About 100,000 edges are live at any time. Returns each kind's file and flags."""
    rng = np.random.default_rng(FIRST_SEED)
    ends, times = rng.integers(0, VERTICES, (rows, 2)), START + np.arange(rows)
    frame = pl.DataFrame({"source": ends[:, 0], "target": ends[:, 1], "start": times})
    lived = frame.with_columns(end=times + rng.integers(1, 200_000, rows))
    lived.write_csv(folder / "lifetimes.csv")
    dates = pl.from_epoch(pl.col("start", "end")).dt.to_string("%Y-%m-%dT%H:%M:%S")
    lived.with_columns(dates).write_csv(folder / "dates.csv")
    deleting = np.arange(200_001, rows, 2)
    ends[deleting], delta = ends[deleting - 200_001], np.ones(rows, np.int64)
    delta[deleting] = -1
    signed = {"source": ends[:, 0], "target": ends[:, 1], "delta": delta, "time": times}
    pl.DataFrame(signed).write_csv(folder / "signed.csv")
    plain = [folder / "signed.csv", "--delta-column", "delta"]
    return {
        "signed": plain,
        "`--repeats ignore`": [*plain, "--repeats", "ignore"],
        "lifetimes": [folder / "lifetimes.csv"],
        "lifetimes in ISO 8601": [folder / "dates.csv"],
    }


def _events(options: Options, rows: int) -> Iterator[list[Any]]:
    figures: dict[str, list[tuple[float, int]]] = {}
    for size in (rows // 10, rows):
        for name, given in _write(options.scratch, size).items():
            line = "replay", *given, "--oracle", "or", "--every", "7d"
            figures.setdefault(name, []).append(min(measure(*line) for _ in range(2)))
    for name, ((short, less), (seconds, memory)) in figures.items():
        ratios = seconds / figures["signed"][1][0], seconds / short, memory / less
        yield [name, f"{seconds:.1f}", memory, *(f"{ratio:.1f}" for ratio in ratios)]


def _timed(*line: Any) -> tuple[float, list[Any]]:
    start = time.perf_counter()
    printed = subprocess.run(
        list(map(str, line)), capture_output=True, check=True, text=True
    ).stdout
    rows = [json.loads(x) for x in printed.splitlines() if x[:1] == "{" or x.isdecimal()]
    return time.perf_counter() - start, rows


def _windows(options: Options, python: Path) -> Iterator[list[Any]]:
    rng, rows, path = (
        np.random.default_rng(FIRST_SEED),
        options.scaled(2_000_000),
        options.scratch / "t.csv",
    )
    u, v = np.sort(rng.integers(0, VERTICES, (rows, 2))).T
    times = np.sort(rng.integers(START + 1, START + 100 * DAY, rows))
    pl.DataFrame({"source": u, "target": v, "time": times}).filter(u != v).write_csv(path)
    flags = "--every", "1d", "--window", "7d", "--json"
    for task, key, more in (
        ("count", "estimate", ["--oracle", "or"]),
        ("count", "estimate", ["--method", "fitted"]),
        ("components", "components", []),
        ("components", "components", ["--method", "compact"]),
    ):
        if not more or "or" in more:
            theirs, exact = _timed(
                python, "-c", _RAPHTORY, path, task, START + DAY, START + 99 * DAY
            )
        line = sys.executable, "-m", "bisketch", "replay", path, "--task", task, *more, *flags
        ours, steps = min((_timed(*line) for _ in range(2)), key=lambda run: run[0])
        error = max(abs(step[key] / truth - 1) for step, truth in zip(steps, exact, strict=False))
        yield [
            task,
            " ".join(more),
            f"{theirs:.1f}",
            f"{ours:.1f}",
            f"{theirs / ours:.1f}",
            f"{error:.1%}",
        ]


def run(options: Options) -> None:
    rows = options.scaled(10_000_000)
    headings = [
        "Rows",
        "Seconds",
        "Peak MB",
        "Time over signed",
        "Time over a tenth",
        "Memory over a tenth",
    ]
    print_table(f"Replay of {rows:,} rows, OR count", headings, _events(options, rows))
    if options.raphtory:
        headings = ["Task", "Options", "Raphtory, s", "bisketch, s", "Ratio", "Largest difference"]
        print_table(
            "100 daily results over a 7-day window", headings, _windows(options, options.raphtory)
        )
