"""What the plans cost. Nothing is asked: these figures are computed."""

from collections.abc import Iterator
from typing import Any

import bisketch
from bisketch.algorithms import recover_element
from bisketch.core.memory import format_bytes
from bisketch.oracles import ORVectorFunction

from .common import Options, print_table

POWERS = (13, 17, 20, 26)


def _rows() -> Iterator[list[Any]]:
    for task, oracle, method in (
        ("count", "bis", "all-pairs"),
        ("count", "bis", "paper"),
        ("count", "bis", "tuned"),
        ("count", "bis", "fitted"),
        ("count", "or", "tuned"),
        ("sample", "bis", "tuned"),
        ("sample", "bis", "fitted"),
        ("sample", "or", "tuned"),
        ("components", "bis", "tuned"),
        ("components", "linear", "tuned"),
        ("components", "linear", "compact"),
    ):
        costs = [bisketch.plan(task, vertices=1 << p, oracle=oracle, method=method) for p in POWERS]
        cells = (f"{cost.queries:.2g} ({format_bytes(cost.sketch_bytes)})" for cost in costs)
        yield [f"{task}, {oracle}, {method}", *cells]
    printed = (
        bisketch.plan("count", vertices=1 << p, method="paper").printed_queries for p in POWERS
    )
    yield ["count, the paper as printed", *(f"{queries:.0e}" for queries in printed)]


def _recovery() -> Iterator[list[Any]]:
    for power in (5, 10, 15, 20):
        queries = recover_element(ORVectorFunction(lambda _: False, 1 << power)).queries
        yield [f"2^{power}", queries, f"{queries / power**2:.1f}"]


def run(_options: Options) -> None:
    headings = ["Task, oracle, method", *(f"n = 2^{power}" for power in POWERS)]
    print_table("Queries (and sketch size) with the default options", headings, _rows())
    print_table("OR recovery at delta 0.05", ["N", "Queries", "Over log2(N)^2"], _recovery())
