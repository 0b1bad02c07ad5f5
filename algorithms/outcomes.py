"""What algorithms conclude, in terms of vertex numbers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

import attrs
import numpy as np

from bisketch.core.errors import warn
from bisketch.core.jit import Array
from bisketch.core.output.wording import plural
from bisketch.core.pickles import Restorable
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle


@attrs.frozen(eq=False, slots=False)
class Outcome(Restorable):
    """What the built-in tasks' outcomes share."""

    #: What a search that stopped early does not know.
    missing: str | None = attrs.field(default=None, kw_only=True)
    #: What it computed on the way, if it says. `details.py` has its form.
    details: dict[str, Any] | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    #: The field that claims a proof.
    _CLAIM: ClassVar[str]

    def doubted(self) -> Self:
        """The same, without any claim of certainty."""
        return attrs.evolve(self, **{self._CLAIM: False})  # type: ignore[arg-type]

    def claims(self) -> dict[str, Any]:
        """Its fields, without the details."""
        return attrs.asdict(self, recurse=False, filter=attrs.filters.exclude("details"))

    def contradicted_by(self, count: int) -> Self:
        """The same, after `count` answers that contradicted others."""
        warn_of_contradictions(count)
        return self.doubted()


@attrs.frozen(slots=False)
class Count(Outcome):
    """An estimate, and an interval that holds the truth with the chance that was asked for."""

    estimate: float
    low: float
    high: float
    exact: bool = False
    #: The answers rule out the range of edge counts that the plan was sized for.
    contradicted: bool = False
    _CLAIM = "exact"

    @classmethod
    def exactly(cls, edges: int) -> "Count":
        return cls(float(edges), float(edges), float(edges), exact=True)

    @classmethod
    def within(cls, estimate: float, epsilon: float, least: float, most: float) -> "Count":
        """The counts of which `estimate` is within `epsilon`, inside two certain bounds."""
        estimate = float(min(max(estimate, least), most))
        low, high = max(estimate / (1 + epsilon), least), min(estimate / (1 - epsilon), most)
        return cls(estimate, float(low), float(high))

    def cut_to(self, least: float, most: float) -> "Count":
        """The same, within the proved bounds `least` and `most`."""
        if least <= self.low and self.high <= most:
            return self
        is_refuted = self.high < least or self.low > most
        low, high = (least, most) if is_refuted else (max(self.low, least), min(self.high, most))
        return attrs.evolve(
            self,
            estimate=float(min(max(self.estimate, least), most)),
            low=float(low),
            high=float(high),
            exact=self.exact and not is_refuted,
        )


@attrs.frozen(slots=False)
class UnbiasedCount(Count):
    """A count whose mean over the seeds is the truth. To cut its estimate would bias it."""

    def cut_to(self, least: float, most: float) -> Count:
        """The same estimate. The interval is within `least` and `most`, or reaches out to it."""
        cut = super().cut_to(least, most)
        low = min(cut.low, self.estimate)
        high = max(cut.high, self.estimate)
        return attrs.evolve(cut, estimate=self.estimate, low=low, high=high)


@attrs.frozen(eq=False, slots=False)
class Sample(Outcome):
    """Draws from the edges."""

    #: Rows (u, v), drawn with replacement.
    edges: Array
    #: Whether the answers prove each row to be an edge.
    certain: bool
    #: How many independent draws the rows are worth.
    effective_draws: float
    #: Whether no query found any edge.
    empty: bool = False
    _CLAIM = "certain"


@attrs.frozen(eq=False, slots=False)
class Components(Outcome):
    """A partition of the vertices."""

    #: Each vertex's component, numbered from 0 in the order of their first vertices.
    labels: Array
    #: Whether the answers rule out any edge between two components.
    certified: bool
    #: Rows (u, v) of a spanning forest, where the algorithm names its edges.
    forest: Array | None = None
    _CLAIM = "certified"


#: The usual advice when answers contradict each other.
IF_FLAKY = (
    "If the test is sometimes wrong, declare how often, as with --false-yes 0.05 --false-no 0.05"
)
#: What a black box must keep to, if a set that passes is to clear its pairs.
PREMISE = "if a pair fails in every set that holds it"


def as_pairs(pairs: Iterable[Sequence[int]] = ()) -> Array:
    """Sorted, distinct rows (u, v) with u < v."""
    return np.unique(np.sort(np.array(list(pairs), np.int64).reshape(-1, 2), axis=1), axis=0)


def without(pairs: Array, others: Array) -> Array:
    keys = (
        np.reshape(x, (-1, 2)).astype(np.uint64) @ np.array([2**32, 1], np.uint64)
        for x in (pairs, others)
    )
    return np.asarray(np.reshape(pairs, (-1, 2))[~np.isin(next(keys), next(keys))])


def warn_of_contradictions(count: int, remedy: str = IF_FLAKY) -> None:
    """Warn that so many answers contradicted others, and name the one most likely remedy."""
    warn(
        f"{plural(count, 'answer')} contradicted others, so pairs may be missing or wrong. {remedy}"
    )


@attrs.frozen(eq=False, slots=False)
class EdgeListing(Outcome):
    """The edges that were found."""

    #: Rows (u, v) with u < v, sorted.
    edges: Array
    #: Whether the answers prove that there is no other.
    complete: bool
    #: Those of the edges that the answers do not prove.
    likely: Array = attrs.field(factory=as_pairs, kw_only=True)
    #: Pairs that are neither listed nor cleared, though nothing stopped the run.
    undecided: Array = attrs.field(factory=as_pairs, kw_only=True)
    #: Smallest sets of three or more that fail only together, and vertices that fail alone.
    groups: list[tuple[int, ...]] = attrs.field(factory=list, kw_only=True)
    alone: list[int] = attrs.field(factory=list, kw_only=True)
    #: Edges that fail in this order only.
    ordered: list[tuple[int, ...]] = attrs.field(factory=list, kw_only=True)
    #: For a black box: few vertices whose removal ends every conflict found.
    remove: list[int] = attrs.field(factory=list, kw_only=True)
    #: What `complete` rests on, if that is more than the answers.
    basis: str | None = attrs.field(default=None, kw_only=True)
    #: Sets larger than this were seen to fail with no cause.
    size_limit: int | None = attrs.field(default=None, kw_only=True)
    #: How many failures contradict passes, and the ids of the queries to repeat.
    contradictions: int = attrs.field(default=0, kw_only=True)
    retest: list[str] = attrs.field(factory=list, kw_only=True)
    #: For each edge from a real test: the sets with it that failed and passed, and a last line.
    evidence: list[tuple[int, int, str | None]] = attrs.field(factory=list, kw_only=True)

    def doubted(self) -> Self:
        return attrs.evolve(self, complete=False, likely=self.edges)

    def claims(self) -> dict[str, Any]:
        """Its fields, without the details."""
        return attrs.asdict(self, recurse=False, filter=attrs.filters.exclude("details"))

    def contradicted_by(self, count: int) -> Self:
        """The same with their `count`. The check of the listing words the warning."""
        return attrs.evolve(self.doubted(), contradictions=count)


Found = TypeVar("Found", covariant=True)


class OneRound(ABC, Generic[Found]):
    """A non-adaptive algorithm: a plan, and a pure function of its answers."""

    @property
    @abstractmethod
    def plan(self) -> Plan: ...

    @abstractmethod
    def decode(self, answers: Answers) -> Found: ...

    def run(self, oracle: Oracle) -> Found:
        return self.decode(oracle.ask(self.plan))


def no_edges() -> Sample:
    return Sample(np.empty((0, 2), np.int64), certain=True, effective_draws=0, empty=True)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search, with what was known by then."""

    def __init__(self, known: Any) -> None:
        super().__init__()
        self.known = known
