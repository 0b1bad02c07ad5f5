"""What a stream adds and removes on balance."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar

import attrs
import numpy as np

from bisketch.algorithms.helpers.confidence import Estimate
from bisketch.algorithms.methods.changes import Changes
from bisketch.algorithms.settings import Settings
from bisketch.core.output.wording import plural
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import Result, have_own_order, label_order, labelled, plain
from bisketch.zoo.tasks.common import require_edges
from bisketch.zoo.values import BrokenClaimError, Task


@attrs.frozen(kw_only=True, slots=False)
class ChangesResult(Result):
    """The pairs whose net multiplicity is not 0.

    Attributes
    ----------
    added, removed
        How many are above and below 0, each with `estimate`, `low` and `high`.
    edges
        Rows (u, v, net) of a uniform sample of them.
    complete
        Whether those rows are all of them.
    """

    added: Estimate
    removed: Estimate
    edges: list[tuple[Any, Any, int]] = attrs.field(repr=False)
    complete: bool

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"added": plain(self.added), "removed": plain(self.removed)}


def about(count: Estimate) -> str:
    if count.low == count.high:
        return f"{count.estimate:,.0f}"
    return f"about {count.estimate:,.0f} ({count.low:,.0f} to {count.high:,.0f})"


class ChangesTask(Task):
    """The task `changes`. It alone takes multiplicities below 0."""

    has_interval = True
    outcome = Changes
    options: ClassVar[Mapping[str, Any]] = {"k": 400}
    hashes_labels = grows = takes_negatives = True
    ignores = ("epsilon",)
    point_name = "pairs added"
    error_meaning = "relative error of the pairs added"

    def result(self, outcome: Changes, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        pairs, nets = labelled(outcome.sample.edges, vertices), outcome.sample.multiplicities
        rows = [(u, v, net) for (u, v), net in zip(pairs, nets.tolist(), strict=True)]
        if have_own_order(chain.from_iterable(pairs)):
            rows.sort()
        else:
            rows.sort(key=lambda row: (label_order(row[0]), label_order(row[1])))
        return ChangesResult(
            **run,
            added=outcome.added,
            removed=outcome.removed,
            edges=rows,
            complete=outcome.complete,
        )

    def headline(self, result: ChangesResult) -> str:
        listed = (
            "all listed" if result.complete else f"a sample of {plural(len(result.edges), 'row')}"
        )
        return f"pairs added: {about(result.added)}; removed: {about(result.removed)}; {listed}"

    def table(self, result: ChangesResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ("source", "target", "net"), result.edges

    def point(self, result: ChangesResult) -> tuple[float, float, float]:
        return result.added.estimate, result.added.low, result.added.high

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        counts = graph.multiplicities()[1]
        return {
            "added": int(np.count_nonzero(counts > 0)),
            "removed": int(np.count_nonzero(counts < 0)),
        }

    def verify(self, outcome: Changes, graph: Graph) -> None:
        require_edges(outcome.sample.edges, graph, "its change")
        if outcome.complete and len(outcome.sample.edges) != len(graph.edges):
            raise BrokenClaimError(f"its complete list is {outcome.sample.edges.tolist()}")

    def miss(self, outcome: Changes, graph: Graph, settings: Settings) -> str | None:
        holds = outcome.added.low <= len(graph.edges) <= outcome.added.high
        return None if holds else f"its interval missed the true count of {len(graph.edges)}"


CHANGES = ChangesTask(
    "changes",
    "Count the pairs added and removed on balance, and list them if they are at most k.",
    truth=lambda graph: len(graph.edges),
    error=lambda found, edges: abs(found.added.estimate - edges) / max(edges, 1),
)
