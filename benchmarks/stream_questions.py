"""The sketches that answer a stream's questions, beside the exact tools for them."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import bisketch
from bisketch.streams import generators

from .common import FIRST_SEED, Options, best_seconds, churned_stream, print_table, shared_graphs
from .exact_tools import THREADS, VERTICES, polars_count


def _changes(*columns: Any) -> float:
    sketch = bisketch.Sketch("changes", vertices="hashed", threads=THREADS)
    sketch.update(*columns)
    return sketch.result().added.estimate


def _steps(vertices: int, edges: Any, count: int) -> list[tuple[int, ...]]:
    """An update, of which every fourth deletes, and then a pair to ask about."""
    rng = np.random.default_rng(FIRST_SEED)
    doomed, steps = iter(rng.permutation(edges).tolist()), []
    for step, (u, v, a, b) in enumerate(rng.integers(0, vertices, (count, 4)).tolist()):
        steps.append((*next(doomed), -1, a, b) if step % 4 == 3 else (u, v, 1, a, b))
    return steps


def _time_connected(vertices: int, edges: Any, count: int) -> tuple[float, float]:
    """Our seconds and those of NetworkX for so many updates, each followed by a question."""
    steps = _steps(vertices, edges, count)
    graph = nx.MultiGraph(edges.tolist())
    graph.add_nodes_from(range(vertices))
    sketch = bisketch.Sketch("components", vertices=vertices)
    sketch.update(*edges.T)
    for _ in range(2):  # The first decoding, and the kernels.
        sketch.update(0, 0)
        sketch.connected(0, 1)
    start, ours = time.perf_counter(), []
    for u, v, delta, a, b in steps:
        sketch.update(u, v, delta)
        ours.append(sketch.connected(a, b))
    middle, theirs = time.perf_counter(), []
    for u, v, delta, a, b in steps:
        graph.add_edge(u, v) if delta > 0 else graph.remove_edge(u, v)
        theirs.append(nx.has_path(graph, a, b))
    mine, other = middle - start, time.perf_counter() - middle
    assert ours == theirs
    return mine, other


def _connected_row(options: Options) -> list[Any]:
    vertices = options.scaled(100_000)
    edges = generators.gnm(vertices, options.scaled(430_000), seed=FIRST_SEED)
    count = options.scaled(20_000)
    mine, other = _time_connected(vertices, edges, count)
    work = f"{count:,} updates, each followed by `connected`"
    return [work, f"{mine:.3f}", "NetworkX `has_path`", f"{other:.3f}", f"{other / mine:.1f}"]


def _public_rows(options: Options) -> Iterator[list[Any]]:
    for name, graph in shared_graphs().items():
        edges = graph.edges()
        count = min(options.scaled(4_000), len(edges))
        mine, other = min(_time_connected(graph.vertices, edges, count) for _ in range(2))
        yield [name, graph.vertices, len(edges), f"{1e6 * mine / count:.0f}", f"{other / mine:.2f}"]


def _path_row(options: Options) -> list[Any]:
    """A path is the deepest tree, where walking to a root for each question would be quadratic."""
    length = options.scaled(200_000)
    sketch = bisketch.Sketch("components", vertices=length + 1)
    sketch.connected(0, 1)
    start = time.perf_counter()
    for vertex in range(length):
        sketch.update(vertex, vertex + 1)
        assert sketch.connected(0, vertex + 1)
    middle = time.perf_counter()
    parts = nx.utils.UnionFind()
    for vertex in range(length):
        parts.union(vertex, vertex + 1)
        assert parts[0] == parts[vertex + 1]
    mine = middle - start
    other = time.perf_counter() - middle
    work = f"A path that grows to {length:,} edges, with `connected` on its ends after each"
    return [work, f"{mine:.3f}", "NetworkX `UnionFind`", f"{other:.3f}", f"{other / mine:.1f}"]


def _rows(options: Options) -> Iterator[list[Any]]:
    stream = churned_stream(VERTICES, options.scaled(10_000_000))
    columns = [column.astype(np.int64) for column in (stream.u, stream.v, stream.delta)]
    mine, other = (best_seconds(partial(run, *columns), 4) for run in (_changes, polars_count))
    work = f"`changes` of {len(stream):,} updates, hashed"
    yield [work, f"{mine:.3f}", "Polars `group_by`", f"{other:.3f}", f"{other / mine:.1f}"]
    yield _connected_row(options)
    yield _path_row(options)


def _listed_exactly(options: Options) -> list[Any]:
    edges = generators.gnm(200_000, options.scaled(1_000_000) + 200, seed=FIRST_SEED)
    first, second, seeds = edges[200:], edges[:-200], options.scaled(100)
    right = {(*pair, -1) for pair in np.sort(edges[-200:]).tolist()}
    right |= {(*pair, 1) for pair in np.sort(edges[:200]).tolist()}
    streams = [generators.with_churn(x, 0.2, vertices=200_000) for x in (first, second)]

    def is_right(seed: int) -> bool:
        a, b = (bisketch.Sketch("changes", vertices=200_000, seed=seed) for _ in streams)
        for sketch, stream in zip((a, b), streams, strict=True):
            sketch.update_from(stream)
        found = (b - a).result()
        assert not found.complete or set(found.edges) == right
        return found.complete

    share = np.mean([is_right(FIRST_SEED + seed) for seed in range(seeds)])
    return [
        f"400 changes between graphs of {len(first):,} edges",
        f"Listed on {share:.0%} of {seeds} seeds",
    ]


def _merged_days(options: Options) -> list[Any]:
    labels = options.scaled(1_000_000)
    edges, start = np.sort(generators.gnm(labels, 2 * labels, seed=FIRST_SEED)), time.perf_counter()
    days = [bisketch.Sketch("components") for _ in range(14)]
    # By their higher end, so that each day brings new labels.
    for sketch, rows in zip(days, np.array_split(edges[edges[:, 1].argsort()], 14), strict=True):
        sketch.update(*rows.T)
    found, seconds = sum(days[::-1]).result(), time.perf_counter() - start
    assert found.components == bisketch.info(edges).components
    return [
        f"14 growing components sketches of {found.vertices:,} labels, made, merged and decoded",
        f"{seconds:.1f} s",
    ]


def run(options: Options) -> None:
    print_table(
        "A stream's questions", ["Work", "Seconds", "Tool", "Its seconds", "Ratio"], _rows(options)
    )
    headings = ["Graph", "Vertices", "Edges", "Microseconds a step", "NetworkX's over ours"]
    print_table("`connected` on the public graphs", headings, _public_rows(options))
    rows = (row(options) for row in (_listed_exactly, _merged_days))
    print_table("At full size", ["Work", "Figure"], rows)
