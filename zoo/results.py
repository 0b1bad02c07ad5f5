"""Results, in the user's own labels. Attributes and JSON keys have the same names."""

from functools import cached_property
from typing import Any, TypeAlias

import attrs
import numpy as np

from bisketch.algorithms.outcomes import AnyOutcome, Components, Count, EdgeListing, Sample
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import warn
from bisketch.core.jit import Array
from bisketch.core.records import Restorable
from bisketch.streams.vertices.sets import VertexSet


@attrs.frozen(kw_only=True, slots=False)
class Record(Restorable):
    def to_dict(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        fields = attrs.fields(type(self))
        return {f.name: getattr(self, f.name) for f in fields if not f.name.startswith("_")}


@attrs.frozen(kw_only=True, slots=False)
class _Run(Record):
    oracle: str
    method: str
    seed: int
    vertices: int
    queries: int
    rounds: int
    passes: int
    #: What the result leaves out, if anything, as when a search stops early.
    missing: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {k: value for k, value in super().to_dict().items() if value or k != "missing"}


@attrs.frozen(kw_only=True, slots=False)
class CountResult(_Run):
    estimate: float
    #: An interval that holds the truth with confidence 1 - delta.
    low: float
    high: float
    exact: bool
    #: The answers rule out the range given as `edges`, so the estimate may be a coarse one.
    contradicted: bool


@attrs.frozen(kw_only=True, slots=False)
class SampleResult(_Run):
    #: Pairs of labels, drawn with replacement.
    edges: list[tuple[Any, Any]]
    #: Whether the answers prove each pair to be an edge.
    certain: bool
    #: How many independent draws the pairs are worth.
    effective_draws: float
    #: Why there are no edges, if there are none.
    reason: str | None


@attrs.frozen(kw_only=True, slots=False)
class ComponentsResult(_Run):
    components: int
    connected: bool
    #: Whether the answers rule out any edge between two components. If not, there may be fewer.
    certified: bool
    _numbers: Array = attrs.field(repr=False, eq=attrs.cmp_using(np.array_equal))
    _forest: Array | None = attrs.field(repr=False, eq=False)
    _vertex_set: VertexSet = attrs.field(repr=False, eq=False)

    @cached_property
    def labels(self) -> dict[Any, int]:
        """Each vertex's component, numbered from 0."""
        vertices = self._vertex_set.labels(np.arange(self.vertices))
        return dict(zip(vertices, self._numbers.tolist(), strict=True))

    @cached_property
    def forest(self) -> list[tuple[Any, Any]] | None:
        """A spanning forest, or None where the queries were about whole supernodes."""
        return None if self._forest is None else _labelled(self._forest, self._vertex_set)

    def same_component(self, u: Any, v: Any) -> bool:
        first, second = map(self._vertex_set.number, (u, v))
        return bool(self._numbers[first] == self._numbers[second])


@attrs.frozen(kw_only=True, slots=False)
class EdgesResult(_Run):
    #: Pairs of labels.
    edges: list[tuple[Any, Any]]
    #: Whether the answers prove that there is no other edge.
    complete: bool


@attrs.frozen(kw_only=True, slots=False)
class Info(Record):
    vertices: int
    edges: int
    components: int
    updates: int
    deletions: int
    self_loops: int
    format: str


Result: TypeAlias = CountResult | SampleResult | ComponentsResult | EdgesResult


def _labelled(pairs: Array, vertices: VertexSet) -> list[tuple[Any, Any]]:
    return list(zip(vertices.labels(pairs[:, 0]), vertices.labels(pairs[:, 1]), strict=True))


def result_of(
    outcome: AnyOutcome, settings: Settings, vertices: VertexSet, cost: tuple[int, int, int]
) -> Result:
    """`cost` is the queries, rounds and passes that the oracle counted."""
    run: dict[str, Any] = dict(zip(("queries", "rounds", "passes"), cost, strict=True))
    run.update(oracle=settings.oracle, method=settings.method, seed=settings.seed)
    run.update(vertices=vertices.size, missing=outcome.missing)
    match outcome:
        case Count():
            return CountResult(**run | attrs.asdict(outcome))
        case Sample():
            failure = "no query isolated an edge, which is rare; try another seed"
            reason = "the graph has no edges" if outcome.empty else outcome.missing or failure
            return SampleResult(
                **run,
                edges=_labelled(outcome.edges, vertices),
                certain=outcome.certain,
                effective_draws=round(float(outcome.effective_draws), 1),
                reason=None if len(outcome.edges) else reason,
            )
        case EdgeListing():
            edges = _labelled(outcome.edges, vertices)
            return EdgesResult(**run, edges=edges, complete=outcome.complete)
        case Components():
            count = int(outcome.labels.max(initial=-1)) + 1
            return ComponentsResult(
                **run,
                components=count,
                connected=count == 1,
                certified=bool(outcome.certified),
                numbers=outcome.labels,
                forest=outcome.forest,
                vertex_set=vertices,
            )


def warned(result: Result, is_doubted: bool = False) -> Result:
    """`is_doubted` says that the oracle, and not bad luck, may be why there is no certificate."""
    if isinstance(result, CountResult) and result.contradicted:
        warn("the answers contradict the range given as --edges; widen it, or leave it out")
    if result.missing:
        warn(result.missing)
    elif isinstance(result, ComponentsResult) and not result.certified and not is_doubted:
        warn("NOT CERTIFIED: some components may be joined by unseen edges; try another --seed")
    return result
