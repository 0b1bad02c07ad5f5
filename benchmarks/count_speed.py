"""The counting sketches' speed from arrays, beside an exact replay."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bisketch import Sketch

from .common import Options, best_seconds, churned_stream, print_table
from .exact_replay import exact_edge_count

VERTICES = 1 << 20


def run(options: Options) -> None:
    stream = churned_stream(VERTICES, options.scaled(10_000_000))
    columns = [column.astype(np.int64) for column in (stream.u, stream.v, stream.delta)]
    baseline = best_seconds(lambda: exact_edge_count(*columns))

    def sketch(oracle: str, threads: int) -> None:
        Sketch("count", vertices=VERTICES, oracle=oracle, threads=threads).update(*columns)

    def rows() -> Iterator[list[Any]]:
        yield [
            "exact replay in a numba dictionary",
            1,
            f"{len(stream) / baseline / 1e6:.1f}",
            "1.0",
        ]
        for oracle, threads in (("bis", 1), ("bis", 2), ("or", 2)):
            seconds = best_seconds(partial(sketch, oracle, threads), 5)
            speed = f"{len(stream) / seconds / 1e6:.1f}"
            yield [f"{oracle.upper()} count sketch", threads, speed, f"{baseline / seconds:.1f}"]

    title = f"Counting: {len(stream):,} updates from int64 arrays, n = 2^20"
    print_table(title, ["What", "Threads", "Million updates a second", "Times the replay"], rows())
