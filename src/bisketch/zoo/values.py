"""A query model and a task, as values."""

import inspect
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import scipy

from bisketch.algorithms.settings import Settings
from bisketch.core.errors import excerpt
from bisketch.core.hashing import derive
from bisketch.core.output.wording import printable
from bisketch.core.pickles import Restorable
from bisketch.oracles.models.adapters import ModelOracle
from bisketch.oracles.protocol import Oracle
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.results import ValueResult, plain

#: A claim that holds by chance is tried on this many seeds. A sound one fails with this chance.
TRIALS, FALSE_ALARM = 100, 1e-7


class BrokenClaimError(Exception):
    """An outcome says something that the graph refutes."""


@attrs.frozen(slots=False)
class Model(Restorable):
    """A query model: what one query asks of a graph.

    Parameters
    ----------
    name
        Its name, as the option `oracle` takes it.
    question
        What a query asks, in one sentence.
    answer
        `answer(graph, query)` gives an int, from `graph.vertices` and `graph.edges`.
    simulates
        A dict from another model's name to a function from this model's oracle to one of that
        model. That model's algorithms then run here too.
    oracle
        A class of oracle to use in place of the plain one.
    has_counters
        Whether its queries are sums over pairs, so that a stream can be counted into them.
    compiled
        Whether its algorithms' blocks are answered in compiled code. A sweep then allows it
        far more queries than `answer` could serve.

    Examples
    --------
    >>> size = Model("size", "How many edges are there?", lambda graph, _: len(graph.edges))
    >>> size.over([(0, 1)]).ask(bisketch.oracles.Plan([bisketch.oracles.Queries("size", [()])]))
    [array([1])]
    """

    name: str
    question: str
    answer: Callable[[Graph, Any], int]
    simulates: Mapping[str, Callable[[Oracle], Oracle]] = attrs.field(factory=dict, hash=False)
    oracle: Callable[..., Oracle] | None = attrs.field(default=None, kw_only=True)
    has_counters: bool = attrs.field(default=False, kw_only=True)
    compiled: bool = attrs.field(default=False, kw_only=True)

    def over(self, source: Any, **options: Any) -> Oracle:
        """This model's oracle for a graph or any other source."""
        if self.oracle is not None:
            return self.oracle(source, **options)
        return ModelOracle(self.name.lower(), self.answer, source, **options)


@attrs.frozen(slots=False)
class Family(Restorable):
    """A generator of graphs, for `generate`, `compare` and `sweep`.

    Parameters
    ----------
    name
        Its name, which stands in place of a source.
    generate
        `generate(edges, vertices, seed)` gives about so many rows (u, v), of numbers below
        `vertices`, or a NetworkX graph. One seed, which has 64 bits, must give one graph.
    params
        A dict of its own parameters and their defaults, which `generate` gets as keywords.

    Examples
    --------
    >>> Family("ring", lambda m, n, seed: [(i, (i + 1) % m) for i in range(m)]).name
    'ring'
    """

    name: str
    generate: Callable[..., Any]
    params: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False)


@attrs.frozen(slots=False)
class Task(Restorable):
    """What is to be learnt about a graph. A subclass may say more, as the built-in ones do.

    Parameters
    ----------
    name, summary
        Its name, and what it is for in one sentence.
    truth
        `truth(graph)` gives the exact answer.
    error
        `error(outcome, truth)` gives a number that is 0 when the outcome is right.
    params
        A dict of its own parameters and their defaults. Its algorithms read them from
        `settings.params`, and `truth` and `error` get those that they name as keywords.

    Examples
    --------
    >>> from bisketch import Task
    >>> def truth(graph):
    ...     return len(graph.edges)
    >>> size = Task("size", "Count the edges.", truth, lambda found, true: abs(found - true))
    >>> size.error(5, 3)
    2
    """

    name: str
    summary: str
    truth: Callable[..., Any]
    error: Callable[..., float]
    params: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False)

    #: What its algorithms return.
    outcome: ClassVar[type] = object
    #: Which of `k` and `of` it takes, and their defaults.
    options: ClassVar[Mapping[str, Any]] = {"k": None, "of": None}
    #: Whether labels may be hashed, since the result names none of its own choosing.
    hashes_labels: ClassVar[bool] = False
    #: Whether its vertices are "growing" unless others are given.
    grows: ClassVar[bool] = False
    #: Whether a multiplicity below 0 is an answer, and no fault of the stream.
    takes_negatives: ClassVar[bool] = False
    #: Whether its `table` is printed, and not only written to a file on request.
    prints_table: ClassVar[bool] = True
    #: Whether `point` may give a value to plot.
    has_point: ClassVar[bool] = True
    #: Whether the ends that `point` gives are a confidence interval.
    has_interval: ClassVar[bool] = False
    #: What the value of `point` is, if not the task's name.
    point_name: ClassVar[str | None] = None
    #: Which of `epsilon` and `delta` mean nothing for it.
    ignores: ClassVar[tuple[str, ...]] = ()
    error_meaning: ClassVar[str] = "task's own error"

    def truth_of(self, graph: Graph, settings: Settings) -> Any:
        """The exact answer on a `graph`, for the parameters in `settings`."""
        return self.truth(graph, **_named_by(self.truth, settings.params))

    def error_of(self, outcome: Any, graph: Graph, settings: Settings) -> float:
        """The error of an `outcome` on a `graph`, for the parameters in `settings`."""
        truth = self.truth_of(graph, settings)
        return float(self.error(outcome, truth, **_named_by(self.error, settings.params)))

    def allowed_error(self, graph: Graph, settings: Settings) -> float:
        """The largest error on a `graph` that meets the accuracy in `settings`."""
        return 0.0 if "epsilon" in self.ignores else settings.epsilon

    def usual_model(self, method: str | None) -> str:
        """The model to use when none is named, if it has the `method`."""
        return "bis"

    def why_not(self, model: str, method: str) -> str | None:
        """Why no such algorithm can exist. The method "one-round" stands for any sketch."""
        return None

    def result(self, outcome: Any, run: dict[str, Any], vertices: VertexSet, of: Any) -> Any:
        """The outcome in the user's labels. `run` has the fields that every result shares."""
        return ValueResult(**run, value=outcome)

    def headline(self, result: Any) -> str:
        """The sentence that states a result."""
        return printable(f"{self.name}: {plain(result.value)}")

    def remarks(self, result: Any) -> list[str]:
        """Further lines for the summary."""
        return []

    def table(self, result: Any) -> tuple[Sequence[str], Iterable[Sequence[Any]]] | None:
        """Headings and rows, for a result that has them."""
        return None

    def file_table(self, result: Any) -> tuple[Sequence[str], Iterable[Sequence[Any]]] | None:
        """The `table` of a `result` as a file gets it, where no summary stands above it."""
        return self.table(result)

    def caveat(self, result: Any, is_doubted: bool) -> str | None:
        """A warning. With `is_doubted`, the oracle may be why there is no proof."""
        return None

    def search_cost(self, result: Any) -> float:
        """About what a search would have asked for this result, or 0 if that is not known."""
        return 0

    def point(self, result: Any) -> tuple[float, float, float] | None:
        """A value and its interval, for a plot."""
        value = plain(result.value)
        return (value,) * 3 if isinstance(value, int | float) else None

    def point_of_truth(self, truth: Any) -> float | None:
        """The exact answer to which `point` is compared, if that is one number."""
        return float(truth) if isinstance(truth, numbers.Real) else None

    def shown_truth(self, graph: DynamicGraph, vertices: VertexSet, settings: Settings) -> Any:
        """What `replay --check` prints."""
        return plain(self.truth_of(graph.frozen(), settings))

    def verify(self, outcome: Any, graph: Graph) -> None:
        """Raise `BrokenClaimError` if the outcome is certain of something false."""

    def audit(self, first: Any, run: Callable[..., Any], graph: Graph, settings: Settings) -> None:
        """The same for claims that may fail by chance. `run(seed=...)` gives more outcomes."""
        require_rare(lambda outcome: self.miss(outcome, graph, settings), first, run, settings)

    def miss(self, outcome: Any, graph: Graph, settings: Settings) -> str | None:
        """How the outcome fails in a way that delta allows now and then, if it does."""
        if self.error_of(outcome, graph, settings) <= settings.epsilon:
            return None
        truth = self.truth_of(graph, settings)
        return f"it gave {excerpt(outcome)} for {excerpt(truth)}, and was over epsilon off"


def require_rare(
    miss: Callable[[Any], str | None], first: Any, run: Callable[..., Any], settings: Settings
) -> None:
    """If the `first` outcome misses, see that other seeds do so no more often than delta."""
    if not (reason := miss(first)):
        return
    allowed, misses = scipy.stats.binom.isf(FALSE_ALARM, TRIALS, settings.delta), 0
    for trial in range(1, TRIALS + 1):
        misses += bool(miss(run(seed=derive(settings.seed, "trial", trial))))
        if misses > allowed:
            raise BrokenClaimError(
                f"{reason} on {misses} of {trial} seeds, where delta is {settings.delta}"
            )


def _named_by(function: Callable[..., Any], params: Mapping[str, Any]) -> dict[str, Any]:
    try:
        named = inspect.signature(function).parameters if params else {}
    except ValueError:  # A built-in function such as `min` has no signature.
        return {}
    return {name: value for name, value in params.items() if name in named}
