"""What the benchmarks share: graphs, timing and tables."""

import json
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bisketch.core.jit import Array
from bisketch.core.threads import thread_count
from bisketch.streams import Batch, DynamicGraph, generators, open_stream

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
#: The plans were calibrated on seeds below 1,000, so the figures use others.
FIRST_SEED = 1_000_000

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Options:
    #: Use a tenth of the seeds and updates, to see that everything runs.
    quick: bool
    graphzeppelin: Path | None
    scratch: Path
    raphtory: Path | None = None
    baseline: Path | None = None

    def scaled(self, count: int) -> int:
        return max(count // 10, 2) if self.quick else count


def graph_of(edges: Array, vertices: int | None = None) -> DynamicGraph:
    size = vertices or generators.vertex_count(edges)
    graph = DynamicGraph(size, [Batch(edges[:, 0], edges[:, 1], np.ones(len(edges)))])
    graph.multiplicities()  # Settled now, so that threads only read it.
    return graph


def shared_graphs() -> dict[str, DynamicGraph]:
    if not DATA.is_dir():
        print("(the public graphs are skipped: ../shared/data is absent)")
        return {}
    streams = {
        name: open_stream(DATA / name) for name in json.loads((DATA / "truth.json").read_text())
    }
    graphs = {name: DynamicGraph(stream.vertices, stream) for name, stream in streams.items()}
    return {name: graph_of(graph.edges(), graph.vertices) for name, graph in graphs.items()}


def over_seeds(count: int, run: Callable[[int], _Result]) -> list[_Result]:
    with ThreadPoolExecutor(thread_count(None)) as pool:
        return list(pool.map(run, range(FIRST_SEED, FIRST_SEED + count)))


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The fastest of a few runs, so that compiling and other tenants do not count."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def churned_stream(vertices: int, updates: int) -> Batch:
    """Random edges. A quarter of the updates delete, and no edge is ever inserted twice."""
    edges = generators.gnm(vertices, 3 * updates // 4, seed=FIRST_SEED)
    rng = np.random.default_rng(FIRST_SEED)
    born, doomed = rng.random(len(edges)), updates // 4
    order = np.argsort(np.r_[born, rng.uniform(born[:doomed], 1)], kind="stable")
    u, v = np.vstack([edges, edges[:doomed]])[order].T
    return Batch(u, v, np.where(order < len(edges), 1, -1))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n")
    print("| " + " | ".join(headings) + " |\n|" + "---|" * len(headings), flush=True)
    for row in rows:
        cells = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
