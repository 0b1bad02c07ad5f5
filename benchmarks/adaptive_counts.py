"""What adaptivity buys: the BIS count in two rounds, a range of edges, and the IS count."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

import bisketch
from bisketch.streams import generators

from .common import Options, graph_of, print_table
from .count_accuracy import share_within, trials
from .families import counting_graphs

VERTICES = 1 << 20


def _bis_rows(options: Options) -> Iterator[list[Any]]:
    full, seeds = bisketch.plan("count", vertices=VERTICES).queries, options.scaled(40)
    for name, graphs in groupby(counting_graphs(options, VERTICES), key=lambda found: found[0]):
        adaptive, hinted = [], []
        for _, graph in graphs:
            hint = graph.edge_count() // 2, 2 * graph.edge_count()
            adaptive.append(trials(graph, seeds, "bis", method="adaptive").T)
            hinted.append(trials(graph, seeds, "bis", edges=hint).T)
        row: list[Any] = [name]
        for runs in (adaptive, hinted):
            ratios = [run[2].mean() / full for run in runs]
            within = min(share_within(run[0], 0.1) for run in runs)
            row += [f"{min(ratios):.2f} to {max(ratios):.2f}", f"{within:.1%}"]
        yield [*row, f"{np.mean([run[3] for run in adaptive]):.2f}"]


def _is_accuracy(options: Options) -> Iterator[list[Any]]:
    graphs = counting_graphs(options, 1 << 13)
    for name, group in groupby(graphs, key=lambda found: found[0]):
        runs = [trials(graph, options.scaled(40), "is").T for _, graph in group]
        errors, held, queries, rounds = np.hstack(runs)
        worst = min(share_within(run[0], 0.1) for run in runs)
        shares = (f"{share:.1%}" for share in (share_within(errors, 0.1), worst, held.mean()))
        yield [name, *shares, int(queries.max()), int(rounds.max())]


def _is_growth(options: Options) -> Iterator[list[Any]]:
    for edges in (10**4, 10**5, 10**6, 10**7)[: 2 if options.quick else 4]:
        graph = graph_of(generators.gnm(VERTICES, edges), VERTICES)
        row: list[Any] = [edges]
        for epsilon in (0.1, 0.5):
            queries = trials(graph, 2, "is", epsilon=epsilon)[:, 2].mean()
            row += [int(queries), f"{queries / edges**0.5:.1f}"]
        yield row


def run(options: Options) -> None:
    headings = ["Family", "Adaptive: share of the queries", "Within 10%, worst graph"]
    headings += ["`--edges m/2:2m`: share", "Within 10%, worst graph", "Mean adaptive rounds"]
    print_table(
        f"BIS counts beside the one-round plan, n = 2^20, {options.scaled(40)} seeds",
        headings,
        _bis_rows(options),
    )
    headings = [
        "Family",
        "Within 10%",
        "On the worst graph",
        "Interval held",
        "Most queries",
        "Most rounds",
    ]
    print_table(f"IS count, n = 2^13, {options.scaled(40)} seeds", headings, _is_accuracy(options))
    headings = ["m", "Queries at epsilon 0.1", "Over sqrt(m)", "At epsilon 0.5", "Over sqrt(m)"]
    print_table("IS count on G(2^20, m), 2 seeds", headings, _is_growth(options))
