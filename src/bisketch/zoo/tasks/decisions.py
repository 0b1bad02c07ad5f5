"""What the tasks share whose answer is one value, with or without a certificate."""

from typing import Any, ClassVar

from bisketch.algorithms.settings import Settings
from bisketch.streams.updates.graph import Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import Result
from bisketch.zoo.tasks.common import ConnectionTask
from bisketch.zoo.values import BrokenClaimError


class Decision(ConnectionTask):
    error_meaning = "share of runs with a wrong answer"
    #: It has the outcome's fields.
    record: ClassVar[type[Result]]

    def result(self, outcome: Any, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        return self.record(**run | outcome.claims())

    def verify(self, outcome: Any, graph: Graph) -> None:
        if outcome.certified and self.error(outcome, self.truth(graph)):
            raise BrokenClaimError(f"its certified {outcome} is wrong")

    def miss(self, outcome: Any, graph: Graph, settings: Settings) -> str | None:
        return "its answer was wrong" if self.error(outcome, self.truth(graph)) else None


def with_proof(answer: str, is_certified: bool) -> str:
    return f"{answer} (certified)" if is_certified else f"NOT CERTIFIED: {answer}"
