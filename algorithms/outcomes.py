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
    """The outcome of the task `count`.

    Parameters
    ----------
    estimate
        The estimated number of edges.
    low, high
        An interval that holds the truth with the chance that was asked for.
    exact
        Whether the answers prove the estimate to be right.
    contradicted
        Whether they rule out the range of edges that the plan was sized for.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> from bisketch.algorithms import Count
    >>> Count(100, low=91, high=111).exact, Count.exactly(100).exact
    (False, True)
    """

    estimate: float
    low: float
    high: float
    exact: bool = False
    contradicted: bool = False
    _CLAIM = "exact"

    @classmethod
    def exactly(cls, edges: int) -> "Count":
        """The count of a graph that is known to have so many edges."""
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
    """The outcome of the task `sample`.

    Parameters
    ----------
    edges
        Rows (u, v), drawn with replacement.
    certain
        Whether the answers prove each row to be an edge.
    effective_draws
        How many independent draws the rows are worth.
    empty
        Whether no query found any edge.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.algorithms import Sample
    >>> Sample(np.array([[0, 1], [0, 1]]), certain=True, effective_draws=2).empty
    False
    """

    edges: Array
    certain: bool
    effective_draws: float
    empty: bool = False
    _CLAIM = "certain"


@attrs.frozen(eq=False, slots=False)
class Components(Outcome):
    """The outcome of the task `components`: a partition of the vertices.

    Parameters
    ----------
    labels
        Each vertex's component, numbered from 0 in the order of their first vertices.
    certified
        Whether the answers rule out any edge between two components.
    forest
        Rows (u, v) of a spanning forest, where the algorithm names its edges.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.algorithms import Components
    >>> Components(np.array([0, 0, 1]), certified=True).forest is None
    True
    """

    labels: Array
    certified: bool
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
    """The outcome of the task `edges`.

    Parameters
    ----------
    edges
        The edges that were found, as sorted rows (u, v) with u < v.
    complete
        Whether the answers prove that there is no other.
    likely
        Those of the edges that the answers do not prove.
    undecided
        The pairs that are neither listed nor cleared, though nothing stopped the run.
    groups
        Smallest sets of three or more vertices that fail only together.
    alone
        The vertices that fail by themselves.
    ordered
        The edges that fail in this order only.
    remove
        For a black box, a few vertices whose removal ends every conflict found.
    basis
        What `complete` rests on, if that is more than the answers.
    size_limit
        Sets larger than this were seen to fail with no cause.
    contradictions
        How many failures contradict sets that passed.
    retest
        The ids of the queries to repeat.
    evidence
        For each edge from a real test: how many sets with it failed and passed, and a last line of
        output.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.algorithms import EdgeListing
    >>> EdgeListing(np.array([[0, 1]]), complete=True).alone
    []
    """

    edges: Array
    complete: bool
    likely: Array = attrs.field(factory=as_pairs, kw_only=True)
    undecided: Array = attrs.field(factory=as_pairs, kw_only=True)
    groups: list[tuple[int, ...]] = attrs.field(factory=list, kw_only=True)
    alone: list[int] = attrs.field(factory=list, kw_only=True)
    ordered: list[tuple[int, ...]] = attrs.field(factory=list, kw_only=True)
    remove: list[int] = attrs.field(factory=list, kw_only=True)
    basis: str | None = attrs.field(default=None, kw_only=True)
    size_limit: int | None = attrs.field(default=None, kw_only=True)
    contradictions: int = attrs.field(default=0, kw_only=True)
    retest: list[str] = attrs.field(factory=list, kw_only=True)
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
    """A non-adaptive algorithm: a plan, and a pure function of its answers.

    Examples
    --------
    >>> from bisketch.algorithms import OneRound
    >>> from bisketch.oracles import AllPairs, BISOracle, Plan
    >>> class EveryPair(OneRound):
    ...     plan = Plan([AllPairs(3)])
    ...     def decode(self, answers):
    ...         return int(answers[0].sum())
    >>> EveryPair().run(BISOracle([(0, 1), (1, 2)]))
    2
    """

    @property
    @abstractmethod
    def plan(self) -> Plan:
        """The queries, which may depend on the vertices and the settings but not on the graph."""

    @abstractmethod
    def decode(self, answers: Answers) -> Found:
        """The outcome that these answers give. There is an array of them for each block."""

    def run(self, oracle: Oracle) -> Found:
        """Ask an oracle, and decode its answers."""
        return self.decode(oracle.ask(self.plan))


def no_edges() -> Sample:
    return Sample(np.empty((0, 2), np.int64), certain=True, effective_draws=0, empty=True)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search, with what was known by then."""

    def __init__(self, known: Any) -> None:
        super().__init__()
        self.known = known
