"""Graph documents, which are read whole, beside igraph."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import igraph

import bisketch
from bisketch.streams import generators

from .common import FIRST_SEED, Options, best_seconds, print_table
from .whole_path import measure


def _loaded(path: Path) -> Any:
    with open(path) as file:
        return json.load(file)


def _rows(options: Options) -> Iterator[list[Any]]:
    edges = generators.gnm(200_000, count := options.scaled(2_000_000), FIRST_SEED).tolist()
    nodes = ", ".join(f'{{"id": "n{i}"}}' for i in range(200_000))
    links = ", ".join(f'{{"source": "n{u}", "target": "n{v}"}}' for u, v in edges)
    (path := options.scratch / "g.json").write_text(f'{{"nodes": [{nodes}], "links": [{links}]}}')
    _, memory = measure("info", path)
    ours, theirs = (best_seconds(partial(x, path), 2) for x in (bisketch.info, _loaded))
    figure = f"{memory} MB, {ours:.1f} s, {ours / theirs:.1f} times `json.load`"
    yield [f"`info` on {count:,} edges of node-link JSON", figure]
    path, edges = (
        options.scratch / "g.gml",
        generators.gnm(20_000, count // 10, FIRST_SEED).tolist(),
    )
    igraph.Graph(20_000, edges).write_gml(str(path))
    ours, theirs = (
        best_seconds(partial(x, str(path))) for x in (bisketch.info, igraph.Graph.Read_GML)
    )
    yield [
        f"`info` on {len(edges):,} edges of GML",
        f"{ours:.2f} s, {ours / theirs:.1f} times igraph's",
    ]


def run(options: Options) -> None:
    print_table("Graph documents", ["What", "Figure"], _rows(options))
