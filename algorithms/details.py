"""Values that an algorithm computed on the way, for a result's `details`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bisketch.core.jit import Array


class OfVertices(NamedTuple):
    """Vertex numbers, perhaps with a value for each. A result shows them by their labels."""

    vertices: Array
    values: Array | None = None


class WeightedEdges(NamedTuple):
    """Rows (u, v) of vertex numbers, and a weight for each. A result shows (u, v, weight)."""

    edges: Array
    weights: Array


def in_labels(details: Any, labels_of: Callable[[Array], list[Any]]) -> Any:
    """The same dicts and lists, with labels in place of the numbers of vertices."""
    if isinstance(details, WeightedEdges):
        u, v = map(labels_of, details.edges.T)
        return list(zip(u, v, details.weights.tolist(), strict=True))
    if isinstance(details, OfVertices):
        labels, values = labels_of(details.vertices), details.values
        return labels if values is None else dict(zip(labels, values.tolist(), strict=True))
    if isinstance(details, dict):
        return {name: in_labels(value, labels_of) for name, value in details.items()}
    return [in_labels(x, labels_of) for x in details] if isinstance(details, list) else details
