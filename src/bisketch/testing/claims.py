"""Hold an algorithm to what its outcomes claim."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Count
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
from bisketch.zoo.values import BrokenClaimError, Task, require_rare

#: A seed is run this often once a fault is seen, so that shrinking does not lose a rare one.
_RUNS_WHILE_SHRINKING = 6
_MOST_TARGETS = 4


@attrs.define
class Checks:
    """Every check of one algorithm with one seed."""

    algorithm: Algorithm
    settings: Settings
    accurate: bool
    _faults: list[Exception] = attrs.Factory(list)

    @property
    def _task(self) -> Task:
        return registry.task_named(self.settings.task)

    def on(self, graph: Graph) -> None:
        fails = partial(self._fails, self._on_graph)
        if fails(graph):
            graph = smallest(graph, fails)
            self._report(f"{graph.vertices} vertices and the edges {graph.edges.tolist()}")
        checks = [(self._as_sketch, churned(graph, self.settings.seed))]
        # Only a sum can tell how often an edge was inserted.
        is_meant = self.algorithm.simple or self._task.takes_negatives
        if kind_of(self.settings.oracle).is_sum and not is_meant:
            checks.append((self._with_repeats, repeated(graph)))
        for check, stream in checks:
            if (fails := partial(self._fails, check))(stream):
                vertices, updates = smallest_stream(stream, fails)
                self._report(
                    f"{vertices} vertices and the updates (u, v, delta) {updates.tolist()}"
                )

    def _fails(self, check: Callable[[Any], None], case: Any) -> bool:
        """Whether the case fails in the way that the first did."""
        try:
            check(case)
        except Exception as fault:
            if not self._faults or type(fault) is type(self._faults[0]):
                self._faults.append(fault)
                return True
        return False

    def _report(self, case: str) -> None:
        algorithm, fault = self.algorithm, self._faults[-1]
        crashed = not isinstance(fault, BrokenClaimError)
        raise AssertionError(
            f"{algorithm.task} {algorithm.oracle} {algorithm.method}: "
            f"{f'it raised {fault!r}' if crashed else fault}, with seed {self.settings.seed} on "
            f"{case}"
        ) from (fault if crashed else None)

    def _settings_for(self, graph: Graph) -> Settings:
        if "of" not in self._task.options or self._task.outcome is object:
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
        self._task.verify(outcome, graph)
        return outcome

    def _audit(self, first: Any, run: Callable[..., Any], graph: Graph) -> None:
        settings = self._settings_for(graph)
        self._task.audit(first, run, graph, settings)
        if self.accurate and isinstance(first, Count):
            miss = partial(Task.miss, self._task, graph=graph, settings=settings)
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
            raise BrokenClaimError("it gave two results from one seed")
        if design := self.algorithm.one_round(graph.vertices, self._settings_for(graph)):
            check_blocks(design.plan, registry.model_named(self.settings.oracle), graph)
        if not _is_same(first, unseen):
            raise BrokenClaimError(
                f"it gave {excerpt(first)}, but {excerpt(unseen)} from the model's answers alone, "
                "so a block of its own answers wrongly or looks at the graph"
            )
        self._audit(first, run, graph)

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
