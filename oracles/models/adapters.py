"""The four query models, each over a graph or an edge stream."""

from typing import Any

from bisketch.streams.stream import open_stream
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.vertices.sets import VertexRange

from ..plan import Answers, Plan
from ..protocol import Oracle
from .questions import BISQuestions, ISQuestions, LinearQuestions, ORQuestions
from .responders import GraphResponder, Responder


class _OverEdges(Oracle):
    def __init__(
        self,
        source: Any,
        *,
        vertices: Any = None,
        threads: int | None = None,
        max_queries: int | None = None,
        max_rounds: int | None = None,
    ) -> None:
        """`source` is a `DynamicGraph`, a `StreamReplay`, or any stream, which is loaded."""
        if isinstance(source, DynamicGraph):
            source = GraphResponder(source, VertexRange(source.vertices), 0, threads)
        elif not isinstance(source, Responder):
            stream = open_stream(source, vertices, pipe="hold")
            graph = DynamicGraph(stream.vertices, stream)
            source = GraphResponder(graph, stream.vertex_set, stream.passes, threads)
        self._responder: Responder = source
        super().__init__(source.vertex_set, max_queries=max_queries, max_rounds=max_rounds)

    @property
    def passes(self) -> int:
        return self._responder.passes

    def answer(self, plan: Plan) -> Answers:
        return self._responder.respond(plan)


class BISOracle(_OverEdges, BISQuestions):
    """Is there an edge between these two disjoint sets of vertices?"""


class ISOracle(_OverEdges, ISQuestions):
    """Is there an edge inside this set of vertices?"""


class OROracle(_OverEdges, ORQuestions):
    """Is any of these pairs an edge?"""


class LinearOracle(_OverEdges, LinearQuestions):
    """What is this weighted sum of the pairs' multiplicities?"""


ORACLES: dict[str, type[_OverEdges]] = {
    oracle.model: oracle for oracle in (BISOracle, OROracle, ISOracle, LinearOracle)
}
