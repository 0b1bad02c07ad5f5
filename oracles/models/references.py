"""The plain answer to one query. It is slow, and what the blocks are checked against."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array
from bisketch.oracles.plan import Block
from bisketch.oracles.queries import in_model
from bisketch.streams.updates.graph import Graph


def require_vertices(graph: Graph, vertices: list[int]) -> None:
    if vertices and not 0 <= min(vertices) <= max(vertices) < graph.vertices:
        raise InputError(f"a query names a vertex outside 0 to {graph.vertices - 1}")


def edges_between(graph: Graph, query: Any) -> int:
    sides = [list(side) for side in query]
    require_vertices(graph, [vertex for side in sides for vertex in side])
    left, right = (np.isin(graph.edges, side) for side in sides)
    return int(np.count_nonzero((left & right[:, ::-1]).any(axis=1)))


def any_between(graph: Graph, query: Any) -> int:
    return edges_between(graph, query) > 0


def any_inside(graph: Graph, query: Any) -> int:
    return bool(np.isin(graph.edges, query).all(axis=1).any())


def any_among(graph: Graph, query: Any) -> int:
    return bool(graph.has_edges(np.asarray(query)).any())


def weighted_sum(graph: Graph, query: Any) -> int:
    pairs, coefficients = query
    return int((graph.has_edges(np.asarray(pairs)) * np.asarray(coefficients, np.int64)).sum())


def answers_by(
    answer: Callable[[Graph, Any], Any], model: str, block: Block, graph: Graph
) -> Array:
    answers = block.blank_answers()
    for position, query in block.queries():
        reply = answer(graph, in_model(query, model))
        if not isinstance(reply, int | np.integer | np.bool_):
            raise InputError(
                f"the model {model!r} must answer with a whole number, not {excerpt(reply)}"
            )
        answers[position] = reply
    return answers
