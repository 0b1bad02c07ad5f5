"""Hold an algorithm to what its outcomes claim."""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Count, Sample
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import AbsentEdgeError, collecting_warnings, excerpt
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import kind_of
from bisketch.streams.updates.graph import Graph
from bisketch.testing.blocks import check_blocks, hide_graph_from_blocks
from bisketch.testing.shrinking import smallest
from bisketch.testing.streams import Stream, churned, repeated, sketched, smallest_stream
from bisketch.zoo import registry
from bisketch.zoo.results import plain
from bisketch.zoo.runner.run import run_algorithm
from bisketch.zoo.tasks.sample import uneven_draws
from bisketch.zoo.values import BrokenClaimError, Task, require_rare

#: A seed is run this often once a fault is seen, so that shrinking does not lose a rare one.
_RUNS_WHILE_SHRINKING = 6
_MOST_TARGETS = 4
_LONGEST_FAULT = 400
_TWO_RESULTS = "it gave two results from one seed"


class Tried(NamedTuple):
    """A graph on which an algorithm kept its claims."""

    edges: int
    #: Whether its result was not exactly right, so that its sampling was put to the test.
    is_inexact: bool


class Judge:
    """Holds outcomes against one graph, whose truth it computes only once."""

    def __init__(self, task: Task, graph: Graph, settings: Settings, accurate: bool) -> None:
        truth = task.truth_of(graph, settings)
        self._task = copy.copy(task)
        object.__setattr__(self._task, "truth", lambda _graph: truth)
        self._graph = graph
        self._settings = settings
        self._accurate = accurate

    def is_inexact(self, outcome: Any) -> bool:
        return self._task.error_of(outcome, self._graph, self._settings) > 0

    def miss(self, outcome: Any) -> str | None:
        """How the outcome fails in a way that delta allows now and then, if it does."""
        reason = self._task.miss(outcome, self._graph, self._settings)
        if not reason and self._accurate and isinstance(outcome, Count):
            reason = Task.miss(self._task, outcome, self._graph, self._settings)
        if not reason and isinstance(outcome, Sample) and self._task.outcome is Sample:
            reason = uneven_draws(outcome, self._graph, self._settings.epsilon)
        return reason


@attrs.define
class Checks:
    """Every check of one algorithm with one seed."""

    algorithm: Algorithm
    settings: Settings
    accurate: bool
    _faults: list[Exception] = attrs.field(factory=list, init=False)
    #: Whether the outcome on the last small graph was not exactly right.
    _is_inexact: bool = attrs.field(default=False, init=False)

    @property
    def task(self) -> Task:
        return registry.task_named(self.settings.task)

    def on_small(self, graph: Graph) -> Tried:
        """Make every check. A graph or a stream that fails is shrunk before it is reported."""
        fails = partial(self._fails, self._on_graph)
        if fails(graph):
            graph = smallest(graph, fails)
            case = f"{graph.vertices} vertices and the edges {graph.edges.tolist()}"
            raise self.failure(self._faults[-1], case)
        is_inexact = self._is_inexact
        for check, stream in self._stream_checks(graph):
            fails = partial(self._fails, check)
            if fails(stream):
                vertices, updates = smallest_stream(stream, fails)
                case = f"{vertices} vertices and the updates (u, v, delta) {updates.tolist()}"
                raise self.failure(self._faults[-1], case)
        return Tried(len(graph.edges), is_inexact)

    def verified_outcome(self, graph: Graph, **changes: Any) -> Any:
        """The outcome on a graph, after a check of what it is certain of."""
        return self._verified(graph.edges, graph, **changes)

    def judge_on(self, graph: Graph) -> Judge:
        return Judge(self.task, graph, self._settings_for(graph), self.accurate)

    def repeat_and_stream(self, graph: Graph, first: Any) -> None:
        """See that the `first` outcome comes again, and that a sketch agrees with the graph."""
        if not _is_same(first, self.verified_outcome(graph)):
            raise BrokenClaimError(_TWO_RESULTS)
        self._as_sketch(churned(graph, self.settings.seed))

    def failure(self, fault: Exception, case: str) -> AssertionError:
        """The error to raise for a fault, on a `case` that is described in words."""
        algorithm = self.algorithm
        is_crash = not isinstance(fault, BrokenClaimError)
        what = f"it raised {fault!r}" if is_crash else str(fault)
        if len(what) > _LONGEST_FAULT:  # It may list a large graph's edges.
            what = what[:_LONGEST_FAULT] + "..."
        error = AssertionError(
            f"{algorithm.task} {algorithm.oracle} {algorithm.method}: {what}, with seed "
            f"{self.settings.seed} on {case}"
        )
        error.__cause__ = fault if is_crash else None
        return error

    def _stream_checks(self, graph: Graph) -> Iterator[tuple[Callable[[Stream], None], Stream]]:
        yield self._as_sketch, churned(graph, self.settings.seed)
        # Only a sum can tell how often an edge was inserted.
        is_meant = self.algorithm.simple or self.task.takes_negatives
        if kind_of(self.settings.oracle).is_sum and not is_meant:
            yield self._with_repeats, repeated(graph)

    def _fails(self, check: Callable[[Any], None], case: Any) -> bool:
        """Whether the case fails in the way that the first did."""
        try:
            check(case)
        except Exception as fault:
            if not self._faults or type(fault) is type(self._faults[0]):
                self._faults.append(fault)
                return True
        return False

    def _settings_for(self, graph: Graph) -> Settings:
        if "of" not in self.task.options or self.task.outcome is object:
            return self.settings
        by_degree = np.argsort(-graph.degrees(np.arange(graph.vertices)), kind="stable")
        targets = np.unique(np.r_[by_degree[:_MOST_TARGETS], by_degree[-1:]])
        return attrs.evolve(self.settings, numbers=targets)

    def _oracle(self, rows: Any, graph: Graph) -> Oracle:
        model = registry.model_named(self.settings.oracle)
        return model.over(rows, vertices=graph.vertices, threads=1)

    def _outcome(self, oracle: Oracle, graph: Graph, **changes: Any) -> Any:
        with collecting_warnings():
            settings = attrs.evolve(self._settings_for(graph), **changes)
            return run_algorithm(self.algorithm, settings, oracle).outcome

    def _verified(self, rows: Any, graph: Graph, **changes: Any) -> Any:
        outcome = self._outcome(self._oracle(rows, graph), graph, **changes)
        self.task.verify(outcome, graph)
        return outcome

    def _audit(self, first: Any, run: Callable[..., Any], graph: Graph) -> None:
        settings = self._settings_for(graph)
        self.task.audit(first, run, graph, settings)
        if self.accurate and isinstance(first, Count):
            miss = partial(Task.miss, self.task, graph=graph, settings=settings)
            require_rare(miss, first, run, settings)

    def _on_graph(self, graph: Graph) -> None:
        # This run comes first, before any block could have kept this graph.
        guarded = self._oracle(graph.edges, graph)
        hidden_blocks = hide_graph_from_blocks(guarded)
        try:
            unseen = self._outcome(guarded, graph)
        except Exception as error:
            unseen = error
        run = partial(self._verified, graph.edges, graph)
        first, *others = (run() for _ in range(_RUNS_WHILE_SHRINKING if self._faults else 1))
        if not hidden_blocks:
            others.append(unseen)
        if not all(_is_same(first, other) for other in others):
            raise BrokenClaimError(_TWO_RESULTS)
        if design := self.algorithm.one_round(graph.vertices, self._settings_for(graph)):
            check_blocks(design.plan, registry.model_named(self.settings.oracle), graph)
        if not _is_same(first, unseen):
            raise BrokenClaimError(
                f"it gave {excerpt(first)}, but {excerpt(unseen)} from the model's answers alone, "
                "so a block of its own answers wrongly or looks at the graph"
            )
        self._audit(first, run, graph)
        self._is_inexact = self.judge_on(graph).is_inexact(first)

    def _as_sketch(self, stream: Stream) -> None:
        graph = stream.graph()
        design = self.algorithm.one_round(graph.vertices, self._settings_for(graph))
        if design is None or not (plan := design.plan).has_counters:
            return
        right = self._oracle(graph.edges, graph).ask(plan)
        for in_shards in (False, True):
            answers: list[Any] = [None] * len(right)
            with suppress(AbsentEdgeError):  # The stream is valid, so the counters are wrong.
                answers = sketched(plan, stream, in_shards=in_shards)
            way = "with its deletions in another shard" if in_shards else "with deletions"
            if not all(map(np.array_equal, answers, right)):
                raise BrokenClaimError(
                    f"as a sketch of a stream {way} it has other answers than the graph gives"
                )
        with collecting_warnings():
            outcome = design.decode(answers)
        if not _is_same(outcome, first := self._verified(graph.edges, graph)):
            raise BrokenClaimError(
                f"as a sketch of a stream with deletions it gave {excerpt(outcome)}, and from "
                f"the graph {excerpt(first)}"
            )

    def _with_repeats(self, stream: Stream) -> None:
        graph = stream.graph()
        run = partial(self._verified, stream.updates, graph)
        try:
            self._audit(run(), run, graph)
        except BrokenClaimError as error:
            raise BrokenClaimError(
                f"when edges are repeated (declare simple=True if they never are), {error}"
            ) from None


def _is_same(first: Any, second: Any) -> bool:
    return repr(plain(first)) == repr(plain(second))
