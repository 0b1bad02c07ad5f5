"""The cut and local models, and the tasks built on the sketches, against exact answers."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import bisketch
from bisketch.streams import generators
from bisketch.zoo.registry import model_named

from .common import Options, graph_of, over_seeds, print_table
from .count_accuracy import share_within, trials
from .families import counting_graphs

VERTICES = 1 << 17


def _counts(options: Options) -> Iterator[list[Any]]:
    graphs = [graph for _, graph in counting_graphs(options, VERTICES, 100_000)]
    for model in ("cut", "local"):
        runs = [trials(graph, options.scaled(40), model, at) for at, graph in enumerate(graphs)]
        most = max(
            x[:, 2].max() * math.sqrt(g.edge_count()) / VERTICES
            for x, g in zip(runs, graphs, strict=True)
        )
        every = np.vstack(runs)
        yield [
            model,
            len(graphs),
            int(every[:, 2].max()),
            f"{most:.0f}" if model == "local" else "-",
            f"{share_within(every[:, 0], 0.1):.1%}",
            f"{min(share_within(x[:, 0], 0.1) for x in runs):.1%}",
        ]


def _degrees(options: Options) -> Iterator[list[Any]]:
    degrees = [1, 2, 9, 100, 3000, 100_000]
    graph = graph_of(generators.union(*map(generators.star, degrees)), VERTICES)
    truth = graph.frozen().degrees(np.arange(VERTICES))
    hubs = [int(np.argmax(truth == degree)) for degree in (0, *degrees)]

    def trial(seed: int) -> list[Any]:
        found = bisketch.run(
            "degrees", model_named("bis").over(graph, threads=1), of=hubs, seed=seed
        )
        return [abs(found.degrees[x] - truth[x]) <= 0.1 * truth[x] for x in hubs]

    right = np.mean(over_seeds(seeds := options.scaled(200), trial), axis=0)
    yield [
        "`degrees` within 10%, on the worst of 7 from 0 to 100,000",
        seeds,
        f"{right.min():.1%}",
        "-",
    ]


def _decided(
    task: str, edges: Any, truth: Any, more: dict[str, Any], seed: int
) -> tuple[bool, bool]:
    found = bisketch.run(task, edges, seed=seed, threads=1, **more)
    return getattr(found, task.split("-")[-1]) == truth, found.certified


def _decisions(options: Options) -> Iterator[list[Any]]:
    cycles = [(np.c_[np.arange(n), np.roll(np.arange(n), 1)], n % 2 == 0) for n in (10_000, 10_001)]
    cliques = generators.union(generators.clique(60), generators.clique(60))
    joined = [(np.vstack([cliques, np.arange(k)[:, None] + [0, 60]]), k) for k in range(1, 5)]
    for task, title, cases, more in (
        ("bipartite", "cycles of 10,000 and 10,001", cycles, {}),
        ("edge-connectivity", "two cliques joined by 1 to 4 edges", joined, {"k": 4}),
        ("edge-connectivity", "those cycles", [(edges, 2) for edges, _ in cycles], {"k": 4}),
    ):
        for method in ("tuned", "compact"):
            runs = [partial(_decided, task, *case, more | {"method": method}) for case in cases]
            right, certified = np.vstack([over_seeds(options.scaled(30), x) for x in runs]).T
            yield [
                f"`{task}`, {method}: {title}",
                len(right),
                f"{right.mean():.1%}",
                f"{certified.mean():.1%}",
            ]


def run(options: Options) -> None:
    headings = ["Model", "Graphs", "Most queries", "Over n / sqrt(m)", "Within 10%", "Worst graph"]
    print_table(f"Counts, n = 2^17, {options.scaled(40)} seeds", headings, _counts(options))
    rows = [*_degrees(options), *_decisions(options)]
    print_table("Further tasks", ["Task", "Runs", "Right", "Certified"], rows)
