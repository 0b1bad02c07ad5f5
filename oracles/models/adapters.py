"""Query models over a graph or an edge stream."""

from collections.abc import Callable
from typing import Any

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.oracles.models.references import (
    answers_by,
    any_among,
    any_between,
    any_inside,
    weighted_sum,
)
from bisketch.oracles.models.responders import GraphResponder, Responder
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.questions import BISQuestions, ISQuestions, LinearQuestions, ORQuestions
from bisketch.streams.exact import exact_graph
from bisketch.streams.stream import open_stream
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexRange


class _OverEdges(Oracle):
    #: The model's plain answer to one query, for a block that has no quicker way.
    _reference: Callable[[Graph, Any], int]

    def __init__(
        self,
        source: Any,
        *,
        vertices: Any = None,
        threads: int | None = None,
        max_queries: int | None = None,
        max_rounds: int | None = None,
    ) -> None:
        """An oracle over a graph.

        Parameters
        ----------
        source
            A `DynamicGraph`, a `StreamReplay`, or any source of edges, which is then loaded.
        vertices
            A count, the labels, or a file of labels. By default they are those of the source.
        threads
            How many threads may answer. By default there is one for each core.
        max_queries, max_rounds
            Limits beyond which `ask` raises `BudgetError`.
        """
        if isinstance(source, DynamicGraph):
            source = GraphResponder(source, VertexRange(source.vertices), 0, threads)
        elif not isinstance(source, Responder):
            stream = open_stream(source, vertices, pipe="hold")
            graph = exact_graph(stream)
            source = GraphResponder(graph, stream.vertex_set, stream.passes, threads)
        self._responder: Responder = source
        super().__init__(source.vertex_set, max_queries=max_queries, max_rounds=max_rounds)

    @property
    def passes(self) -> int:
        return self._responder.passes

    def answer(self, plan: Plan) -> Answers:
        counted = iter(self._responder.respond(Plan(x for x in plan.blocks if x.has_counters)))
        return [next(counted) if x.has_counters else self._uncounted(x) for x in plan.blocks]

    def _uncounted(self, block: Block) -> Array:
        if not isinstance(self._responder, GraphResponder):
            raise InputError(
                f"{type(block).__name__} has no counters for a stream; use --via graph"
            )
        graph = self._responder.graph()
        if (answers := block.answers_on(graph)) is not None:
            return answers
        return answers_by(self._reference, self.model, block, graph)


class ModelOracle(_OverEdges):
    """Any model, from its name and its plain `answer(graph, query)`."""

    def __init__(
        self, model: str, answer: Callable[[Graph, Any], int], source: Any, **options: Any
    ) -> None:
        self.model, self._reference = model, answer
        super().__init__(source, **options)


class BISOracle(_OverEdges, BISQuestions):
    """The BIS oracle of a graph: is there an edge between two disjoint sets of vertices?

    Examples
    --------
    >>> from bisketch.oracles import BISOracle
    >>> oracle = BISOracle([(0, 1), (2, 3)])
    >>> oracle.has_edge([0], [1, 2]), oracle.has_edge([0], [2, 3]), oracle.queries
    (True, False, 2)
    """

    _reference = staticmethod(any_between)


class ISOracle(_OverEdges, ISQuestions):
    """The IS oracle of a graph: is there an edge inside a set of vertices?

    Examples
    --------
    >>> from bisketch.oracles import ISOracle
    >>> ISOracle([(0, 1), (2, 3)]).has_edge([0, 2, 3])
    True
    """

    _reference = staticmethod(any_inside)


class OROracle(_OverEdges, ORQuestions):
    """The OR oracle of a graph: is any of some pairs an edge?

    Examples
    --------
    >>> from bisketch.oracles import OROracle
    >>> OROracle([(0, 1), (2, 3)]).has_edge([(0, 2), (1, 3)])
    False
    """

    _reference = staticmethod(any_among)


class LinearOracle(_OverEdges, LinearQuestions):
    """The Linear oracle of a graph: what is a weighted sum of the pairs' multiplicities?

    Examples
    --------
    >>> from bisketch.oracles import LinearOracle
    >>> LinearOracle([(0, 1), (0, 1), (2, 3)]).total([(0, 1), (2, 3)], [10, 1])
    21
    """

    _reference = staticmethod(weighted_sum)
