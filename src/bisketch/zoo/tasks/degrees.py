"""The degrees of given vertices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from bisketch.algorithms.methods.degrees import Degrees
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import excerpt
from bisketch.core.jit import Array
from bisketch.core.output.wording import plural
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import HashedLabels, VertexSet
from bisketch.zoo.results import Result, plain
from bisketch.zoo.values import BrokenClaimError, Task


@attrs.frozen(kw_only=True, slots=False)
class DegreesResult(Result):
    #: From each label to its estimate.
    degrees: dict[Any, float]
    exact: bool

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"degrees": plain(self.degrees)}


def _by_label(numbers: Array, values: Array, vertices: VertexSet, of: Any) -> dict[Any, Any]:
    by_number = dict(zip(np.asarray(numbers).tolist(), np.asarray(values).tolist(), strict=True))
    if isinstance(vertices, HashedLabels):
        return {label: by_number[vertices.number(label)] for label in of}
    return dict(zip(vertices.labels(np.asarray(numbers)), by_number.values(), strict=True))


class DegreesTask(Task):
    outcome = Degrees
    options: ClassVar[Mapping[str, Any]] = {"of": None}
    hashes_labels = True
    error_meaning = "mean relative error of a degree"

    def result(self, outcome: Degrees, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        degrees = _by_label(outcome.vertices, np.round(outcome.degrees, 2), vertices, of)
        return DegreesResult(**run, degrees=degrees, exact=outcome.exact)

    def headline(self, result: DegreesResult) -> str:
        return (
            f"{plural(len(result.degrees), 'degree')} ({'exact' if result.exact else 'estimated'})"
        )

    def table(self, result: DegreesResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ("vertex", "degree"), [(x, round(degree)) for x, degree in result.degrees.items()]

    def point(self, result: DegreesResult) -> tuple[float, float, float] | None:
        return (*result.degrees.values(),) * 3 if len(result.degrees) == 1 else None  # type: ignore[return-value]

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        targets = settings.targets(vertices.size)
        return plain(_by_label(targets, graph.frozen().degrees(targets), vertices, settings.of))

    def verify(self, outcome: Degrees, graph: Graph) -> None:
        if outcome.exact and _errors(outcome, graph).any():
            raise BrokenClaimError(f"its exact degrees {excerpt(outcome.degrees)} are wrong")

    def miss(self, outcome: Degrees, graph: Graph, settings: Settings) -> str | None:
        # Delta is each degree's own chance, so one is followed: the largest.
        truth = graph.degrees(outcome.vertices)
        if (
            not len(truth)
            or settings.constants
            or _errors(outcome, graph)[truth.argmax()] <= settings.epsilon + 1e-9
        ):
            return None
        return f"it was further than epsilon from the degree {truth.max()}"


def _errors(found: Degrees, graph: Graph) -> Array:
    truth = graph.degrees(found.vertices)
    return np.asarray(np.abs(found.degrees - truth) / np.maximum(truth, 1))


DEGREES = DegreesTask(
    "degrees",
    "Estimate the degree of each vertex that `of` names.",
    truth=lambda graph: graph,
    error=lambda found, graph: float(_errors(found, graph).sum() / max(len(found.degrees), 1)),
)
