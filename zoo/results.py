"""Results, in the user's own labels. Attributes and JSON keys have the same names."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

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
class Result(Record):
    oracle: str
    method: str
    seed: int
    vertices: int
    queries: int
    rounds: int
    passes: int
    #: What the result leaves out, if anything, as when a search stops early.
    missing: str | None = None
    #: The pairs that could be edges, if the vertices are on two sides.
    pairs: int | None = None

    def to_dict(self) -> dict[str, Any]:
        unset = [name for name in ("missing", "pairs") if not getattr(self, name)]
        return {k: value for k, value in super().to_dict().items() if k not in unset}


@attrs.frozen(kw_only=True, slots=False)
class CountResult(Result):
    estimate: float
    #: An interval that holds the truth with confidence 1 - delta.
    low: float
    high: float
    exact: bool
    #: The answers rule out the range given as `edges`, so the estimate may be a coarse one.
    contradicted: bool


@attrs.frozen(kw_only=True, slots=False)
class SampleResult(Result):
    #: Pairs of labels, drawn with replacement.
    edges: list[tuple[Any, Any]]
    #: Whether the answers prove each pair to be an edge.
    certain: bool
    #: How many independent draws the pairs are worth.
    effective_draws: float
    #: Why there are no edges, if there are none.
    reason: str | None


@attrs.frozen(kw_only=True, slots=False)
class ComponentsResult(Result):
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
        return None if self._forest is None else labelled(self._forest, self._vertex_set)

    def same_component(self, u: Any, v: Any) -> bool:
        first, second = map(self._vertex_set.number, (u, v))
        return bool(self._numbers[first] == self._numbers[second])


@attrs.frozen(kw_only=True, slots=False)
class EdgesResult(Result):
    #: Pairs of labels.
    edges: list[tuple[Any, Any]]
    #: Whether the answers prove that there is no other edge.
    complete: bool
    #: Those of the edges that the answers do not prove.
    likely: list[tuple[Any, Any]] = attrs.field(factory=list)
    #: Pairs that no query decided.
    undecided: list[tuple[Any, Any]] = attrs.field(factory=list)
    #: Smallest sets of three or more that fail only together.
    groups: list[tuple[Any, ...]] = attrs.field(factory=list)
    #: Edges that fail in this order only, which a thorough run finds out.
    ordered: list[tuple[Any, ...]] = attrs.field(factory=list)
    #: For a black box: few labels whose removal ends every conflict found.
    remove: list[Any] = attrs.field(factory=list)
    #: What `complete` rests on, if that is more than the answers.
    basis: str | None = None

    @property
    def certain(self) -> list[tuple[Any, Any]]:
        """The edges that the answers prove."""
        likely = set(self.likely)
        return [pair for pair in self.edges if pair not in likely]

    def to_dict(self) -> dict[str, Any]:
        """`certain` is left out where it could only repeat a long list of `edges`."""
        is_telling = self.likely or self.basis or self.method == "pooled"
        return super().to_dict() | ({"certain": self.certain} if is_telling else {})


@attrs.frozen(kw_only=True, slots=False)
class Info(Record):
    vertices: int
    edges: int
    components: int
    updates: int
    deletions: int
    self_loops: int
    format: str


@attrs.frozen(kw_only=True, slots=False)
class ValueResult(Result):
    #: What the algorithm of a plug-in's own task returned.
    value: Any

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"value": plain(self.value)}


def labelled(pairs: Array, vertices: VertexSet) -> list[tuple[Any, Any]]:
    pairs = np.reshape(pairs, (-1, 2)).astype(np.int64, copy=False)
    return list(zip(vertices.labels(pairs[:, 0]), vertices.labels(pairs[:, 1]), strict=True))


def plain(value: Any) -> Any:
    """Any value as one that JSON can hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {
            k if isinstance(k, str | int) else str(plain(k)): plain(x) for k, x in value.items()
        }
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return value if value is None or isinstance(value, str | int | float) else str(value)
