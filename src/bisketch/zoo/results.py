"""Results, in the user's own labels. Attributes and JSON keys have the same names."""

import copy
import dataclasses
from collections.abc import Iterable, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any, TypeVar

import attrs
import numpy as np

from bisketch.algorithms.details import in_labels
from bisketch.algorithms.outcomes import Outcome
from bisketch.core.jit import Array
from bisketch.core.output.wording import printable
from bisketch.core.pickles import Restorable
from bisketch.streams.rows.source import HowRead
from bisketch.streams.vertices.sets import VertexSet

_Result = TypeVar("_Result", bound="Result")


@attrs.frozen(kw_only=True, slots=False)
class Record(Restorable):
    def to_dict(self) -> dict[str, Any]:
        """The fields that `--json` prints."""
        fields = attrs.fields(type(self))
        values = {f.name: getattr(self, f.name) for f in fields if not f.name.startswith("_")}
        return {k: x.item() if isinstance(x, np.generic) else x for k, x in values.items()}


@attrs.frozen(kw_only=True, slots=False)
class Result(Record):
    """What every task's result has: how it was found, and what that cost.

    `str(result)` is the sentence that the command prints, and `details` holds what the method
    computed on the way.

    Attributes
    ----------
    oracle
        The query model.
    method
        The algorithm that was chosen.
    seed
        The seed that it ran with.
    vertices
        The number of vertices.
    queries
        How many queries were asked.
    rounds
        In how many rounds they were asked.
    passes
        How often the source was read.
    missing
        What the result leaves out, if anything, as when a search stops early.
    pairs
        The pairs that could be edges, if the vertices are on two sides.
    reading
        How a file or a table was read: `ends`, `time`, `operations` and `lifetime`, as the
        columns' names, and the rows `skipped`.
    """

    oracle: str
    method: str
    seed: int
    vertices: int
    queries: int
    rounds: int
    passes: int
    missing: str | None = None
    pairs: int | None = None
    reading: HowRead | None = attrs.field(default=None, eq=False, repr=False)
    _details: tuple[Any, VertexSet] | None = attrs.field(default=None, eq=False, repr=False)
    #: The name of the task, which words it. A pickle from before 0.5 lacks it.
    _task: str | None = attrs.field(default=None, eq=False, repr=False, alias="_task")

    def __str__(self) -> str:
        tasks = import_module("bisketch.zoo.registry").tasks()  # That module lies a layer above.
        return printable(tasks[self._task].headline(self)) if self._task in tasks else repr(self)

    @cached_property
    def details(self) -> dict[str, Any] | None:
        """What the method computed on the way, in labels. `paper` and `isolating` have some."""
        return self._details and in_labels(self._details[0], self._details[1].labels)

    def to_dict(self) -> dict[str, Any]:
        unset = [name for name in ("missing", "pairs", "reading") if not getattr(self, name)]
        return {k: value for k, value in super().to_dict().items() if k not in unset}


@attrs.frozen(kw_only=True, slots=False)
class CountResult(Result):
    """The result of a count of edges.

    It also has the fields of every `Result`: `oracle`, `method`, `seed`, `vertices`, `queries`,
    `rounds`, `passes`, `missing`, `pairs`, `reading` and `details`.

    Attributes
    ----------
    estimate
        The estimated number of edges.
    low
        The lower end of an interval that holds the truth with confidence 1 - delta.
    high
        The upper end of that interval.
    exact
        Whether the answers prove the estimate to be right.
    contradicted
        The answers rule out the range given as `edges`, so the estimate may be a coarse one.
    """

    estimate: float
    low: float
    high: float
    exact: bool
    contradicted: bool


@attrs.frozen(kw_only=True, slots=False)
class SampleResult(Result):
    """The result of a sample of edges.

    It also has the fields of every `Result`: `oracle`, `method`, `seed`, `vertices`, `queries`,
    `rounds`, `passes`, `missing`, `pairs`, `reading` and `details`.

    Attributes
    ----------
    edges
        Pairs of labels, drawn with replacement.
    certain
        Whether the answers prove each pair to be an edge.
    effective_draws
        How many independent draws the pairs are worth.
    reason
        Why there are no edges, if there are none.
    """

    edges: list[tuple[Any, Any]]
    certain: bool
    effective_draws: float
    reason: str | None


@attrs.frozen(kw_only=True, slots=False)
class ComponentsResult(Result):
    """The connected components of a graph.

    It also has the fields of every `Result`: `oracle`, `method`, `seed`, `vertices`, `queries`,
    `rounds`, `passes`, `missing`, `pairs`, `reading` and `details`.

    Attributes
    ----------
    components
        How many there are.
    connected
        Whether there is just one.
    certified
        Whether the answers rule out any edge between two components. If not, there may be fewer.

    Notes
    -----
    It is built from each vertex's component as `numbers`, the edges of a `forest`, and the
    `vertex_set` that gives their labels.
    """

    components: int
    connected: bool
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

    @cached_property
    def sizes(self) -> list[int]:
        """Each component's number of vertices, largest first."""
        return list(np.sort(np.bincount(self._numbers))[::-1].tolist())

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"sizes": self.sizes}

    def same_component(self, u: Any, v: Any) -> bool:
        """Whether the vertices with the labels `u` and `v` are connected."""
        first, second = map(self._vertex_set.number, (u, v))
        return bool(self._numbers[first] == self._numbers[second])


@attrs.frozen(kw_only=True, slots=False)
class EdgesResult(Result):
    """The result of a listing of every edge.

    It also has the fields of every `Result`: `oracle`, `method`, `seed`, `vertices`, `queries`,
    `rounds`, `passes`, `missing`, `pairs`, `reading` and `details`.

    Attributes
    ----------
    edges
        Pairs of labels.
    complete
        Whether the answers prove that there is no other edge.
    likely
        Those of the edges that the answers do not prove.
    undecided
        Pairs that no query decided.
    groups
        Smallest sets of three or more that fail only together.
    ordered
        Edges that fail in this order only, which a thorough run finds out.
    remove
        For a black box: few labels whose removal ends every conflict found.
    basis
        What `complete` rests on, if that is more than the answers.
    alone
        The items that fail by themselves. They are in no pair.
    retest
        The queries whose answers contradict others, by their ids in the sheet or journal.
    evidence
        For each edge from a black box: its `pair`, how many sets with it `failed` and `passed`,
        and as `output` the last line that a command printed.
    """

    edges: list[tuple[Any, Any]]
    complete: bool
    likely: list[tuple[Any, Any]] = attrs.field(factory=list)
    undecided: list[tuple[Any, Any]] = attrs.field(factory=list)
    groups: list[tuple[Any, ...]] = attrs.field(factory=list)
    ordered: list[tuple[Any, ...]] = attrs.field(factory=list)
    remove: list[Any] = attrs.field(factory=list)
    basis: str | None = None
    alone: list[Any] = attrs.field(factory=list)
    retest: list[str] = attrs.field(factory=list)
    evidence: list[dict[str, Any]] = attrs.field(factory=list, eq=False, repr=False)
    #: Whether its method can leave pairs only likely, even if this run left none.
    _may_be_likely: bool = attrs.field(default=False, eq=False, repr=False, alias="_may_be_likely")

    @property
    def certain(self) -> list[tuple[Any, Any]]:
        """The edges that the answers prove."""
        likely = set(self.likely)
        return [pair for pair in self.edges if pair not in likely]

    def to_dict(self) -> dict[str, Any]:
        """`certain` is left out where it could only repeat a long list of `edges`."""
        is_telling = self.likely or self.basis or self.evidence or self._may_be_likely
        return super().to_dict() | ({"certain": self.certain} if is_telling else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Released pickles lack this field, and only one released method had it.
        super().__setstate__({"_may_be_likely": state["method"] == "pooled"} | state)


@attrs.frozen(kw_only=True, slots=False)
class Info(Record):
    """The exact figures of a graph, as `info` gives them.

    Attributes
    ----------
    vertices, edges, components
        How many the graph has of each.
    updates, deletions, self_loops
        How many updates its source has, how many of them delete, and how many are self-loops.
    format
        The format that it was read as.
    reading
        Which columns were read in which role, as in a `Result`.
    """

    vertices: int
    edges: int
    components: int
    updates: int
    deletions: int
    self_loops: int
    format: str
    reading: HowRead | None = attrs.field(default=None, eq=False, repr=False)


@attrs.frozen(kw_only=True, slots=False)
class ValueResult(Result):
    #: What the algorithm of a plug-in's own task returned.
    value: Any

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"value": plain(self.value)}


def unshared(result: _Result) -> _Result:
    """An equal result, whose lists, dicts and arrays can change without changing this one."""
    twin = copy.copy(result)
    for name in vars(result):
        if isinstance(getattr(type(result), name, None), cached_property):
            vars(twin).pop(name, None)  # The twin computes its own.
    for field in attrs.fields(type(result)):
        if not field.name.startswith("_"):
            object.__setattr__(twin, field.name, _copy_value(getattr(result, field.name)))
    return twin


def _copy_value(value: Any) -> Any:
    """A deep copy. Long lists and dicts of labels or rows get the much quicker shallow one."""
    if type(value) in (list, dict):
        kinds = set(map(type, value.values() if isinstance(value, dict) else value))
        if kinds <= {int, float, str, tuple}:
            return value.copy()
    try:
        return copy.deepcopy(value)
    except TypeError:  # A plug-in's value may hold something that cannot be copied.
        return value


def labelled(pairs: Array, vertices: VertexSet) -> list[tuple[Any, Any]]:
    pairs = np.reshape(pairs, (-1, 2)).astype(np.int64, copy=False)
    firsts = vertices.labels(pairs[:, 0])
    seconds = vertices.labels(pairs[:, 1])
    rows = zip(firsts, seconds, strict=True)
    if vertices.is_ordered:
        return list(rows)
    if have_own_order(firsts + seconds):
        return [(u, v) if u <= v else (v, u) for u, v in rows]
    return [(u, v) if label_order(u) <= label_order(v) else (v, u) for u, v in rows]


def have_own_order(labels: Iterable[Any]) -> bool:
    """Whether `<` sorts these labels as `label_order` does, which is several times as slow."""
    return set(map(type, labels)) in ({str}, {int})


def label_order(label: Any) -> tuple[int, int, str]:
    """A sort key for labels of any types: integers by value, and then the others by their text."""
    return (0, label, "") if isinstance(label, int) else (1, 0, str(label))


def plain(value: Any) -> Any:
    """Any value as one that JSON can hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Outcome):
        value = value.claims()
    elif isinstance(value, Record):
        value = value.to_dict()
    elif attrs.has(type(value)):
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
