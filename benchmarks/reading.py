"""Text reading beside pandas."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bisketch.streams import open_stream

from .common import FIRST_SEED, Options, best_seconds, print_table

VERTICES = 1 << 20


def _drain(path: Path, vertices: Any) -> None:
    for _ in open_stream(path, vertices):
        pass


def _rows(options: Options, rows: int) -> Iterator[list[Any]]:
    frame = pd.DataFrame(np.random.default_rng(FIRST_SEED).integers(0, VERTICES, (rows, 2)))
    frame.columns = pd.Index(["source", "target"])
    names = "user_" + frame.astype(str)
    for title, table, separator in (
        ("integer edge list", frame, " "),
        ("integer CSV", frame, ","),
        ("CSV of text labels", names, ","),
    ):
        path = options.scratch / "edges.txt"
        table.to_csv(path, sep=separator, index=False)
        pandas = best_seconds(partial(pd.read_csv, path, sep=separator), 7)
        once = best_seconds(partial(_drain, path, open_stream(path).vertex_set), 7)
        twice = best_seconds(partial(_drain, path, None))
        speeds = (f"{rows / seconds / 1e6:.1f}" for seconds in (pandas, once))
        yield [title, *speeds, f"{pandas / once:.2f}", f"{pandas / twice:.2f}"]


def run(options: Options) -> None:
    rows = options.scaled(10_000_000)
    headings = ["File", "pandas, million rows a second", "bisketch", "Ratio", "With a first scan"]
    title = f"Reading {rows:,} rows over 2^20 labels into vertex numbers"
    print_table(title, headings, _rows(options, rows))
