"""Whether the graph is bipartite."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from bisketch.algorithms.methods.bipartite import Bipartiteness, is_bipartite
from bisketch.zoo.results import Result
from bisketch.zoo.tasks.decisions import Decision, with_proof


@attrs.frozen(kw_only=True, slots=False)
class BipartiteResult(Result):
    bipartite: bool
    certified: bool


class BipartiteTask(Decision):
    outcome, record = Bipartiteness, BipartiteResult
    options: ClassVar[Mapping[str, Any]] = {}

    def headline(self, result: BipartiteResult) -> str:
        return with_proof("bipartite" if result.bipartite else "not bipartite", result.certified)

    def point(self, result: BipartiteResult) -> tuple[float, float, float]:
        return (result.bipartite,) * 3


BIPARTITE = BipartiteTask(
    "bipartite",
    "Decide whether the graph has no odd cycle.",
    truth=lambda graph: is_bipartite(graph.vertices, graph.edges),
    error=lambda found, truth: float(found.bipartite != truth),
)
