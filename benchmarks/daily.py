"""The work of docs/daily-files.md on a month of payments, beside exact DuckDB and Polars."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import bisketch

from . import daily_duckdb, daily_polars
from .common import Options, print_table
from .payments import DAYS, write_month
from .whole_path import measure

_TASKS: dict[str, dict[str, Any]] = {
    "changes": {},
    "components": {},
    "hubs": {},
    "count": {"oracle": "or"},
}
_TOOLS = daily_duckdb, daily_polars
_Work = Callable[[], object]
_PEAK_OF_DUCKDB = """
import re, runpy
runpy.run_module("benchmarks.daily_duckdb", run_name="__main__")
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _least_processor_seconds(works: list[_Work], repeats: int) -> list[float]:
    """The works take turns, so that a busy moment of the machine touches them all."""
    least = [float("inf")] * len(works)
    for _ in range(repeats):
        for at, work in enumerate(works):
            start = time.process_time()
            work()
            least[at] = min(least[at], time.process_time() - start)
    return least


def _sketch(task: str, source: Path) -> bisketch.Sketch[Any]:
    sketch = bisketch.Sketch(task, **_TASKS[task])
    sketch.update_from(source)
    return sketch


def _merge(paths: list[Path]) -> object:
    total = bisketch.Sketch.load(paths[0])
    for path in paths[1:]:
        total.merge(bisketch.Sketch.load(path))
    return total.result()


def _list_works(folder: Path, task: str) -> Iterator[tuple[str, _Work, Callable[..., object]]]:
    """Each kind of work: its name, our way, and that of an exact tool."""
    days = sorted((folder / "csv").iterdir())
    yield (
        "Sketch one day, and save it",
        lambda: _sketch(task, days[14]).save(folder / "day.bsk"),
        lambda tool: tool.save(tool.read_payments(days[14]), folder / "day.parquet"),
    )
    for name, kind in (("CSV", "csv"), ("Parquet", "parquet")):
        yield (
            f"A month of {name}",
            lambda kind=kind: _sketch(task, folder / kind).result(),
            lambda tool, kind=kind: tool.answer(
                task, tool.read_payments(folder / kind / f"*.{kind}")
            ),
        )
    saved = [folder / f"{day.stem}.bsk" for day in days]
    for day, path in zip(days, saved, strict=True):
        _sketch(task, day).save(path)
    yield (
        f"Merge {DAYS} days, and answer",
        partial(_merge, saved),
        lambda tool: tool.answer(task, tool.add_saved(folder / "net-*.parquet")),
    )
    week = {"every": "1d", "window": "7d", **_TASKS[task]}

    def answer_weeks(tool: ModuleType) -> object:
        return [tool.answer(task, pairs) for pairs in tool.list_weeks(folder / "csv/*.csv")]

    yield (
        "Replay with a window of a week",
        lambda: list(bisketch.replay(folder / "csv", task, **week)),
        answer_weeks,
    )


def _rows_in_python(folder: Path) -> Iterator[list[Any]]:
    for day in (folder / "csv").iterdir():
        daily_duckdb.save(daily_duckdb.read_payments(day), folder / f"net-{day.stem}.parquet")
    [(edges,)] = daily_duckdb.answer("count", daily_duckdb.read_payments(folder / "csv/*.csv"))
    assert daily_polars.answer("count", daily_polars.add_saved(folder / "net-*")) == [(edges,)]
    assert abs(_sketch("count", folder / "csv").result().estimate / edges - 1) < 0.2
    for task in _TASKS:
        for name, ours, exact in _list_works(folder, task):
            works = [ours, *(partial(exact, tool) for tool in _TOOLS)]
            repeats = 10 if "one day" in name else 2 if "Replay" in name else 3
            mine, *theirs = _least_processor_seconds(works, repeats)
            yield [name, task, f"{mine:.3f}", *(f"{seconds / mine:.1f}" for seconds in theirs)]


def _update_sketch(task: str, updates: list[tuple[str, str, int]]) -> object:
    sketch = bisketch.Sketch(task, **_TASKS[task])
    for u, v, delta in updates:
        sketch.update(u, v, delta)
    return sketch.form  # This adds the updates that still wait.


def _update_dict(updates: list[tuple[str, str, int]]) -> None:
    counts: dict[tuple[str, str], int] = {}
    for u, v, delta in updates:
        pair = (u, v) if u < v else (v, u)
        counts[pair] = counts.get(pair, 0) + delta


def _rows_of_single_updates(folder: Path) -> Iterator[list[Any]]:
    days = sorted((folder / "csv").iterdir())[:12]
    rows = (line.split(",") for day in days for line in day.read_text().splitlines()[1:])
    updates = [(u, v, 1 if op == "add" else -1) for _, u, v, _, op in rows]
    for task in _TASKS:
        works = [partial(_update_sketch, task, updates), partial(_update_dict, updates)]
        mine, theirs = _least_processor_seconds(list(works), 5)
        yield [task, f"{1e6 * mine / len(updates):.2f}", f"{theirs / mine:.2f}"]


def _rows_of_resuming(folder: Path) -> Iterator[list[Any]]:
    days = sorted((folder / "csv").iterdir())
    arrived = folder / "arrived"
    checkpoint = folder / "checkpoint"
    for task, vertices in (("count", "hashed"), ("components", "growing")):
        options = {"every": "1d", "window": "7d", "vertices": vertices, **_TASKS[task]}
        seconds = {8: float("inf"), DAYS: float("inf")}
        for _ in range(3):
            arrived.mkdir()
            for number in (7, 8, DAYS - 1, DAYS):
                for day in days[len(list(arrived.iterdir())) : number]:
                    shutil.copy(day, arrived)
                start = time.process_time()
                list(bisketch.replay(arrived, task, checkpoint=checkpoint, **options))
                if number in seconds:
                    seconds[number] = min(seconds[number], time.process_time() - start)
            shutil.rmtree(arrived)
            checkpoint.unlink()
        early, late = seconds.values()
        yield [task, vertices, f"{early:.3f}", f"{late:.3f}", f"{late / early:.2f}"]


def _measure_duckdb(files: Path) -> tuple[float, int]:
    start = time.perf_counter()
    command = [sys.executable, "-c", _PEAK_OF_DUCKDB, str(files)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - start, int(printed.split()[-1]) // 1000


def _with_processor_time(work: Callable[[], tuple[float, int]]) -> list[float]:
    """A program's seconds and peak megabytes, and then its seconds on all processors."""
    before = os.times()
    seconds, peak = work()
    after = os.times()
    user = after.children_user - before.children_user
    return [seconds, peak, user + after.children_system - before.children_system]


def _rows_of_whole_command(folder: Path) -> Iterator[list[Any]]:
    works = partial(measure, "run", "changes", folder), partial(_measure_duckdb, folder / "*.csv")
    ours, theirs = np.min([list(map(_with_processor_time, works)) for _ in range(4)], axis=0)
    for at, name in enumerate(["Seconds", "Peak MB", "Processor seconds"]):
        digits = 0 if "MB" in name else 1
        figures = (f"{figure:,.{digits}f}" for figure in (ours[at], theirs[at]))
        yield [name, *figures, f"{theirs[at] / ours[at]:.1f}"]


def run(options: Options) -> None:
    folder = options.scratch / "month"
    rows = write_month(folder, options.scaled(1_100_000))
    headings = ["Work", "Task", "Our seconds", "DuckDB's over ours", "Polars' over ours"]
    found = list(_rows_in_python(folder))
    order = [row[0] for row in found]
    found.sort(key=lambda row: order.index(row[0]))
    print_table(f"Processor time in a running Python, {rows:,} rows", headings, found)
    headings = ["Task", "Microseconds an update", "A dict's over ours"]
    print_table("Single updates by name", headings, _rows_of_single_updates(folder))
    headings = ["Task", "Vertices", "Day 8, seconds", "Day 30, seconds", "Ratio"]
    print_table("Resuming a replay with a window of a week", headings, _rows_of_resuming(folder))
    shutil.rmtree(folder)

    rows = write_month(folder, options.scaled(11_000_000), ("csv",))
    headings = ["What", "bisketch", "DuckDB", "DuckDB's over ours"]
    title = f"The whole command `run changes`, {rows:,} rows of CSV"
    print_table(title, headings, _rows_of_whole_command(folder / "csv"))
    shutil.rmtree(folder)
