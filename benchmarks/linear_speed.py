"""The Linear components sketch beside GraphZeppelin, or else beside an exact replay."""

import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bisketch
from bisketch.streams import DynamicGraph, open_stream
from bisketch.streams.writing import write_stream
from bisketch.zoo.results import ComponentsResult

from .common import Options, churned_stream, print_table


class Timing(NamedTuple):
    #: Reading the file into a sketch that has been made, the first answer, and everything.
    ingest: float
    answer: float
    whole: float
    components: int


def _ours(path: Path, vertices: int, threads: int, form: str) -> Timing:
    start = time.perf_counter()
    held = {"method": "compact", "form": "dense"} if form == "compact, dense" else {"form": form}
    sketch = bisketch.Sketch("components", vertices=vertices, threads=threads, **held)
    made = time.perf_counter()
    sketch.update_from(path)
    ingested = time.perf_counter()
    result, end = sketch.result(), time.perf_counter()
    assert isinstance(result, ComponentsResult)
    assert result.certified
    return Timing(ingested - made, end - ingested, end - start, result.components)


def _graphzeppelin(program: Path, path: Path, threads: int) -> Timing:
    command = [str(program.resolve()), str(path), "1", str(threads), "1"]
    start = time.perf_counter()
    report = subprocess.run(command, capture_output=True, text=True, check=True, cwd=path.parent)
    whole = time.perf_counter() - start

    def figure(name: str) -> float:
        found = re.search(re.escape(name) + r"\D*([\d.e+-]+)", report.stdout)
        assert found, f"GraphZeppelin did not print {name}"
        return float(found[1])

    ingest, answer = figure("Total insertion time"), figure("Boruvka's Algorithm(sec)")
    return Timing(ingest, answer, whole, int(figure("Connected Components")))


def _exact(path: Path) -> Timing:
    start, stream = time.perf_counter(), open_stream(path)
    graph = DynamicGraph(stream.vertices, stream)
    graph.edge_count()
    ingested, components, end = time.perf_counter(), graph.component_count(), time.perf_counter()
    return Timing(ingested - start, end - ingested, end - start, components)


def _rows(options: Options, updates: int) -> Iterator[list[Any]]:
    for vertices in (8192, 131_072):
        path, program = options.scratch / "stream.data", options.graphzeppelin
        write_stream(path, churned_stream(vertices, updates), vertices, "graphzeppelin")
        runs = [_graphzeppelin(program, path, 2) if program else _exact(path) for _ in range(3)]
        theirs = Timing(*np.min(runs, axis=0))
        for form in ("auto", "dense", "compact, dense"):
            ours = Timing(*np.min([_ours(path, vertices, 2, form) for _ in range(3)], axis=0))
            assert ours.components == theirs.components
            yield [
                vertices,
                form,
                *(f"{updates / timing.ingest / 1e6:.1f}" for timing in (ours, theirs)),
                f"{theirs.ingest / ours.ingest:.1f}",
                *(f"{1000 * timing.answer:.0f}" for timing in (ours, theirs)),
                f"{theirs.whole / ours.whole:.1f}",
            ]


def run(options: Options) -> None:
    updates = options.scaled(10_000_000)
    peer = "GraphZeppelin" if options.graphzeppelin else "Exact replay"
    headings = ["n", "Form", "Million updates a second", peer, "Ratio"]
    headings += ["First answer, ms", peer, "Whole run, ratio"]
    title = f"Linear components: {updates:,} updates from one binary file, 2 threads"
    print_table(title, headings, _rows(options, updates))
