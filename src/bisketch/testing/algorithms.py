"""`check_algorithm`: which graphs an algorithm is tried on."""

from typing import Unpack

import attrs
import hypothesis
from hypothesis import strategies as st

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.options import Accuracy
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import with_options
from bisketch.streams.updates.graph import Graph
from bisketch.testing import strategies
from bisketch.testing.claims import Checks
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.request import request_for

_MOST_K = 10


@with_options
def check_algorithm(
    algorithm: Algorithm,
    *,
    graphs: st.SearchStrategy[Graph] | None = None,
    examples: int = 100,
    accurate: bool = False,
    **options: Unpack[Accuracy],
) -> None:
    """Raise `AssertionError`, with a smallest graph, if the algorithm breaks a claim or crashes.

    The claims are those of its task: what is exact or certified is right, intervals and estimates
    miss no more often than `delta`, and draws are uniform. One seed must give one result, and a
    one-round algorithm must give it as a sketch too, over a stream with deletions. Unless it
    is `simple`, its claims must hold when edges are repeated.
    The check is seeded, and passing it is evidence, not proof.

    Parameters
    ----------
    algorithm
        The `Algorithm`, which need not be registered.
    graphs
        A Hypothesis strategy for the graphs; `graphs()` if unset.
    examples
        How many graphs to try.
    accurate
        Whether a count's estimate must be within epsilon too, and not only inside its interval.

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
        seeded = attrs.evolve(settings, seed=settings.seed + index)
        Checks(algorithm, seeded, accurate).on(graph)
