"""The sketches beside the exact tools that a user would otherwise pick, on two threads."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import duckdb
import numpy as np
import scipy

import bisketch
from bisketch.core.jit import Array

from .common import FIRST_SEED, Options, best_seconds, churned_stream, print_table

VERTICES, THREADS = 1 << 20, 2
os.environ["POLARS_MAX_THREADS"] = str(THREADS)  # Polars reads this when it is imported.


def _row(work: str, tool: str, ours: Callable[[], float], theirs: Callable[[], float]) -> list[Any]:
    assert abs(ours() / theirs() - 1) < 0.2
    mine, other = np.min([[best_seconds(run, 1) for run in (ours, theirs)] for _ in range(4)], 0)
    return [work, f"{mine:.3f}", tool, f"{other:.3f}", f"{other / mine:.2f}"]


def _sketched(oracle: str, *columns: Array, method: str = "tuned") -> Any:
    sketch = bisketch.Sketch(
        "count", vertices=VERTICES, oracle=oracle, method=method, threads=THREADS
    )
    sketch.update(*columns)
    return sketch.result().to_dict()["estimate"]


def polars_count(u: Array, v: Array, delta: Array | None = None) -> int:
    import polars as pl

    frame = pl.LazyFrame({"u": u, "v": v} | ({} if delta is None else {"delta": delta}))
    pair = (pl.min_horizontal("u", "v") * VERTICES + pl.max_horizontal("u", "v")).alias("pair")
    if delta is None:
        return int(frame.select(pair.n_unique()).collect().item())
    net = frame.group_by(pair).agg(pl.col("delta").sum())
    return int(net.select((pl.col("delta") > 0).sum()).collect().item())


def _duckdb(path: Any) -> Any:
    pairs = "SELECT DISTINCT least(u, v), greatest(u, v) FROM read_csv(?) WHERE u <> v"
    with duckdb.connect(config={"threads": THREADS}) as database:
        database.execute("SET enable_progress_bar = false")
        return database.execute(f"SELECT count(*) FROM ({pairs})", [str(path)]).fetchall()[0][0]


def _counted(path: Any) -> float:
    return bisketch.count_edges(path, oracle="or", threads=THREADS).estimate


def _sort_and_scipy(u: Array, v: Array, delta: Array) -> int:
    packed = np.sort((np.minimum(u, v) * VERTICES + np.maximum(u, v)) * 2 + (delta > 0))
    keys = packed >> 1
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    live = keys[starts[np.add.reduceat((packed & 1) * 2 - 1, starts) > 0]]
    graph = scipy.sparse.coo_array(
        (np.ones(len(live), bool), np.divmod(live, VERTICES)), (VERTICES,) * 2
    )
    scipy.sparse.csgraph.connected_components(graph, directed=False)
    return len(live)


def _one_by_one(events: list[list[int]]) -> Any:
    sketch = bisketch.Sketch("count", vertices=VERTICES, oracle="or")
    for u, v, delta in events:
        sketch.update(u, v, delta)
    return sketch.result().to_dict()["estimate"]


def _dict_of_pairs(events: list[list[int]]) -> int:
    net: dict[tuple[int, int], int] = {}
    for u, v, delta in events:
        pair = (u, v) if u < v else (v, u)
        net[pair] = net.get(pair, 0) + delta
    return sum(count > 0 for count in net.values())


def _rows(options: Options) -> Iterator[list[Any]]:
    import polars as pl

    stream = churned_stream(VERTICES, options.scaled(10_000_000))
    u, v, delta = columns = [c.astype(np.int64) for c in (stream.u, stream.v, stream.delta)]
    for oracle in ("bis", "or"):
        ours = partial(_sketched, oracle, *columns)
        yield _row(
            f"{oracle.upper()} count from arrays",
            "Polars `group_by`",
            ours,
            partial(polars_count, *columns),
        )
    fitted = partial(_sketched, "bis", *columns, method="fitted")
    yield _row(
        "Fitted BIS count from arrays", "Polars `group_by`", fitted, partial(polars_count, *columns)
    )
    for oracle in ("bis", "or"):
        ours = partial(_sketched, oracle, u, v)
        yield _row(
            f"{oracle.upper()} count, no deletions",
            "Polars `n_unique`",
            ours,
            partial(polars_count, u, v),
        )

    path = options.scratch / "edges.csv"
    pl.DataFrame({"u": u, "v": v}).write_csv(path)
    yield _row(
        "OR count of a CSV of integers", "DuckDB", partial(_counted, path), partial(_duckdb, path)
    )
    ids = np.random.default_rng(FIRST_SEED).permutation(VERTICES)
    names = pl.Series([f"user_{number}" for number in ids.tolist()])
    pl.DataFrame({"u": names.gather(u[::2]), "v": names.gather(v[::2])}).write_csv(path)
    yield _row(
        "The same, half as many rows of names",
        "DuckDB",
        partial(_counted, path),
        partial(_duckdb, path),
    )

    table = np.column_stack(columns)
    yield _row(
        "`info` from arrays",
        "NumPy sort and SciPy",
        lambda: bisketch.info(table, vertices=VERTICES).edges,
        partial(_sort_and_scipy, u, v, delta),
    )
    events = table[: len(table) // 10].tolist()
    yield _row(
        "Scalar `update`, a tenth as many",
        "A dict of pairs",
        partial(_one_by_one, events),
        partial(_dict_of_pairs, events),
    )


def run(options: Options) -> None:
    title = f"Exact tools: {options.scaled(10_000_000):,} updates, n = 2^20, {THREADS} threads"
    print_table(title, ["Work", "Seconds", "Tool", "Its seconds", "Ratio"], _rows(options))
