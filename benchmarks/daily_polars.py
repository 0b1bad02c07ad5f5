"""The work of the daily guide, done exactly by Polars. A table of pairs is a lazy frame."""

from typing import Any

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse import csgraph

_NET = pl.col("net")


def _netted(rows: pl.LazyFrame) -> pl.LazyFrame:
    return rows.group_by("u", "v").agg(_NET.sum()).filter(_NET != 0)


def _read_updates(files: Any) -> pl.LazyFrame:
    rows = pl.scan_csv(files) if str(files).endswith("csv") else pl.scan_parquet(files)
    src = pl.col("src")
    dst = pl.col("dst")
    return rows.filter(src != dst).with_columns(
        u=pl.when(src < dst).then(src).otherwise(dst),
        v=pl.when(src < dst).then(dst).otherwise(src),
        net=pl.when(pl.col("op") == "add").then(1).otherwise(-1),
    )


def read_payments(files: Any) -> pl.LazyFrame:
    return _netted(_read_updates(files))


def save(pairs: pl.LazyFrame, path: Any) -> None:
    pairs.sink_parquet(path)


def add_saved(files: Any) -> pl.LazyFrame:
    return _netted(pl.scan_parquet(files))


def list_weeks(files: Any) -> list[pl.LazyFrame]:
    """The pairs of the seven days up to each day. The files are read once."""
    rows = _read_updates(files).select("u", "v", "net", day=pl.col("ts").str.head(10))
    days = rows.collect().partition_by("day")
    return [_netted(pl.concat(days[max(at - 6, 0) : at + 1]).lazy()) for at in range(len(days))]


def answer(task: str, pairs: pl.LazyFrame) -> Any:
    edges = pairs.filter(_NET > 0)
    if task == "components":
        ends = edges.select(pl.col("u", "v").cast(pl.Categorical).to_physical()).collect()
        return count_components(ends["u"].to_numpy(), ends["v"].to_numpy())
    queries = {
        "count": edges.select(pl.len()),
        "changes": pairs.select(added=(_NET > 0).sum(), removed=(_NET < 0).sum()),
        "hubs": edges.unpivot(["u", "v"]).group_by("value").len().top_k(200, by="len"),
    }
    return queries[task].collect().rows()


def count_components(u: Any, v: Any) -> int:
    size = int(max(u.max(), v.max())) + 1
    graph = sparse.coo_array((np.ones(len(u), bool), (u, v)), (size, size))
    return int(csgraph.connected_components(graph, directed=False)[0])
