"""Pooled listing: its queries, how often one round is right, and its time."""

import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import bisketch
from bisketch.core.jit import Array
from bisketch.streams import generators

from .common import Options, over_seeds, print_table


def on_two_hubs(vertices: int, edges: int, seed: int) -> Array:
    order = np.random.default_rng(seed).permutation(vertices)
    return np.c_[order[np.arange(edges) % 2], order[2 : 2 + edges]]


_GRAPHS = {"at random": generators.gnm, "on two hubs": on_two_hubs}
#: Vertices, edges, where they lie, rounds, further options, and graphs tried.
_CASES: list[tuple[int, int, str, int, dict[str, Any], int]] = [
    (50, 5, "at random", 1, {}, 1000),
    (200, 20, "at random", 1, {}, 200),
    (200, 200, "at random", 1, {}, 40),
    (200, 20, "on two hubs", 1, {}, 20),
    (200, 20, "at random", 2, {}, 200),
    (200, 20, "on two hubs", 2, {}, 100),
    (200, 20, "at random", 2, {"oracle": "bis"}, 100),
    (200, 60, "at random", 2, {"edges": (0, 20)}, 40),
    (200, 20, "at random", 2, {"max_set_size": 10}, 40),
    (1000, 20, "at random", 2, {}, 40),
    (1000, 20, "at random", 3, {}, 40),
    (1000, 20, "on two hubs", 3, {}, 40),
    (1000, 20, "at random", 3, {"oracle": "bis"}, 40),
    (5000, 100, "at random", 2, {}, 2),
]


def _trial(
    vertices: int, count: int, kind: str, options: dict[str, Any], seed: int
) -> tuple[int, bool, float]:
    edges, start = _GRAPHS[kind](vertices, count, seed), time.perf_counter()
    found = bisketch.list_edges(edges, vertices=vertices, method="pooled", seed=seed, **options)
    is_right = found.edges == sorted(map(tuple, np.sort(edges).tolist()))
    return found.queries, is_right, time.perf_counter() - start


def _rows(options: Options) -> Iterator[list[Any]]:
    for vertices, edges, kind, rounds, more, seeds in _CASES:
        given = {"oracle": "is", "edges": (0, edges), "rounds": rounds} | more
        trials = over_seeds(options.scaled(seeds), partial(_trial, vertices, edges, kind, given))
        queries, right, seconds = np.mean(trials, axis=0)
        yield [
            f"{vertices:,}, {edges} {kind}",
            rounds,
            ", ".join(f"{name}={value}" for name, value in more.items()),
            round(queries),
            bisketch.plan("edges", vertices=vertices, method="pooled", **given).queries,
            round(math.log2(math.comb(math.comb(vertices, 2), edges))),
            f"{right:.1%} of {len(trials):,}",
            f"{seconds:.2f}",
        ]


def run(options: Options) -> None:
    headings = ["Vertices, edges", "Rounds", "Options", "Mean queries", "Planned", "Least possible"]
    print_table("Pooled listing", [*headings, "Exactly right", "Seconds"], _rows(options))
