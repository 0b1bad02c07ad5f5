"""How far outcomes are from the exact answer, as one number for each task."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bisketch.algorithms.joining import join, renumber
from bisketch.core.jit import Array
from bisketch.streams.updates.graph import DynamicGraph

ERROR_MEANINGS = {
    "count": "mean relative error",
    "sample": "total variation over degree classes, sampling noise included",
    "components": "share of seeds with a wrong partition",
    "edges": "share of seeds with a wrong list",
}


def error_of(task: str, outcomes: Sequence[Any], graph: DynamicGraph) -> float:
    edges = graph.edges()
    if task == "count":
        return float(np.mean([abs(x.estimate - len(edges)) for x in outcomes]) / max(len(edges), 1))
    if task == "sample":
        return degree_class_distance(np.vstack([x.edges for x in outcomes]), graph)
    if task == "edges":
        return float(
            np.mean([not np.array_equal(np.unique(x.edges, axis=0), edges) for x in outcomes])
        )
    truth = join(graph.vertices, edges[:, 0], edges[:, 1])
    return float(np.mean([not np.array_equal(renumber(x.labels), truth) for x in outcomes]))


def degree_class_distance(drawn: Array, graph: DynamicGraph) -> float:
    """Total variation from uniform. A class is both ends' degrees in powers of 4, or no edge."""
    edges = graph.edges()
    if not len(edges) or not len(drawn):
        return float(len(edges) != len(drawn))
    vertices, degrees = np.unique(edges, return_counts=True)
    scales = np.log2(degrees).astype(int) // 2

    def counts(pairs: Array) -> Array:
        ends = np.sort(scales[np.searchsorted(vertices, pairs)], axis=1)
        return np.bincount(ends[:, 0] * 17 + ends[:, 1], minlength=17 * 17)

    real = graph.multiplicity(drawn[:, 0], drawn[:, 1]) > 0
    gaps = np.abs(counts(drawn[real]) / len(drawn) - counts(edges) / len(edges))
    return float(gaps.sum() + 1 - real.mean()) / 2
