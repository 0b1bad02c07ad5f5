"""Hold an algorithm to what its outcomes claim."""

from typing import Any, Unpack

import attrs
import hypothesis
import numpy as np
from hypothesis import strategies as st

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.settings import Settings
from bisketch.core.checks import whole
from bisketch.core.declaring import with_options
from bisketch.core.errors import collecting_warnings, excerpt
from bisketch.core.options import Accuracy
from bisketch.streams.updates.graph import Graph
from bisketch.zoo import registry
from bisketch.zoo.choosing import choose
from bisketch.zoo.request import request_for
from bisketch.zoo.results import plain
from bisketch.zoo.running import run_algorithm
from bisketch.zoo.values import BrokenClaimError

from . import strategies
from .one_round import check_blocks, sketched
from .shrinking import smallest

#: A seed is run this often once a fault is seen, so that shrinking does not lose a rare one.
_RUNS_WHILE_SHRINKING = 6
_MOST_K, _MOST_TARGETS = 10, 4


@with_options
def check_algorithm(
    algorithm: Algorithm,
    *,
    graphs: st.SearchStrategy[Graph] | None = None,
    examples: int = 100,
    **options: Unpack[Accuracy],
) -> None:
    """Raise `AssertionError`, with a smallest graph, if the algorithm breaks a claim or crashes.

    The claims are those of its task: what is exact or certified is right, intervals and estimates
    miss no more often than `delta`, and draws are uniform. One seed must give one result, and a
    one-round algorithm must give it as a sketch too, over a stream with deletions.
    The check is seeded, and passing it is evidence, not proof.

    Parameters
    ----------
    algorithm
        The `Algorithm`, which need not be registered.
    graphs
        A Hypothesis strategy for the graphs; `graphs()` if unset.
    examples
        How many graphs to try.

    Examples
    --------
    >>> from bisketch.algorithms import Count
    >>> check_algorithm(Algorithm("count", "bis", "none", lambda *_: Count.exactly(0)))
    Traceback (most recent call last):
    AssertionError: count bis none: its exact count is 0, and the truth is 1, ...
    """
    request = request_for(algorithm.task, options)
    settings = choose(request, given=algorithm).settings
    settings = attrs.evolve(settings, k=settings.k and min(settings.k, _MOST_K))
    drawn: list[Graph] = []

    @hypothesis.seed(settings.seed)
    @hypothesis.settings(
        max_examples=whole("examples", examples, 1),
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategies.graphs() if graphs is None else graphs)
    def collect(graph: Graph) -> None:
        drawn.append(Graph(graph.vertices, graph.edges))

    collect()
    for index, graph in enumerate(drawn):
        _check_on(graph, algorithm, attrs.evolve(settings, seed=settings.seed + index))


def _check_on(graph: Graph, algorithm: Algorithm, settings: Settings) -> None:
    faults: list[Exception] = []

    def fails(candidate: Graph) -> bool:
        try:
            _check(candidate, algorithm, settings, _RUNS_WHILE_SHRINKING if faults else 2)
        except Exception as fault:
            if not faults or type(fault) is type(faults[0]):
                faults.append(fault)
                return True
        return False

    if fails(graph):
        graph, fault = smallest(graph, fails), faults[-1]
        crashed = not isinstance(fault, BrokenClaimError)
        raise AssertionError(
            f"{algorithm.task} {algorithm.oracle} {algorithm.method}: "
            f"{f'it raised {fault!r}' if crashed else fault}, with seed {settings.seed} on "
            f"{graph.vertices} vertices and the edges {graph.edges.tolist()}"
        ) from (fault if crashed else None)


def _check(graph: Graph, algorithm: Algorithm, settings: Settings, runs: int) -> None:
    task, model = registry.task_named(settings.task), registry.model_named(settings.oracle)
    if "of" in task.options and task.outcome is not object:
        by_degree = np.argsort(-graph.degrees(np.arange(graph.vertices)), kind="stable")
        settings = attrs.evolve(
            settings, numbers=np.unique(np.r_[by_degree[:_MOST_TARGETS], by_degree[-1:]])
        )

    def run(**changes: Any) -> Any:
        oracle = model.over(graph.edges, vertices=graph.vertices, threads=1)
        with collecting_warnings():
            outcome = run_algorithm(algorithm, attrs.evolve(settings, **changes), oracle).outcome
        task.verify(outcome, graph)
        return outcome

    first, *others = (run() for _ in range(runs))
    if any(repr(plain(first)) != repr(plain(other)) for other in others):
        raise BrokenClaimError("it gave two results from one seed")
    if (design := algorithm.one_round(graph.vertices, settings)) is not None:
        check_blocks(design.plan, model, graph)
        if design.plan.has_counters:
            outcome = design.decode(sketched(design.plan, graph, settings.seed))
            if repr(plain(outcome)) != repr(plain(first)):
                raise BrokenClaimError(
                    f"as a sketch of a stream with deletions it gave {excerpt(outcome)}, and from "
                    f"the graph {excerpt(first)}"
                )
    task.audit(first, run, graph, settings)
