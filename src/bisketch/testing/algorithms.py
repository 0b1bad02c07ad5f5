"""`check_algorithm`: which graphs an algorithm is tried on."""

import math
import numbers
import sys
import time
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, Unpack

import attrs
import hypothesis
from hypothesis import strategies as st

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.errors import InputError, excerpt
from bisketch.core.options import CheckOptions
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import with_options
from bisketch.core.output.wording import plural
from bisketch.streams.updates.graph import Graph
from bisketch.testing import strategies
from bisketch.testing.claims import Checks, Tried
from bisketch.testing.large import try_large_graphs
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.request import request_for
from bisketch.zoo.families import families_in

_MOST_K = 10
#: A check that takes longer than this says how far it is, and then says so again as often.
_SECONDS_BETWEEN_REPORTS = 5


class Checked(NamedTuple):
    """What a check has tried.

    Attributes
    ----------
    graphs
        How many graphs, small and large.
    largest
        The number of edges in the largest.
    inexact
        On how many the result was not exactly right. If on none, no sampling has been tested.
    """

    graphs: int = 0
    largest: int = 0
    inexact: int = 0


@with_options
def check_algorithm(
    algorithm: Algorithm,
    *,
    graphs: st.SearchStrategy[Graph] | None = None,
    examples: int = 100,
    accurate: bool = False,
    families: str | Iterable[str] | None = None,
    seconds: float = 20,
    **options: Unpack[CheckOptions],
) -> Checked:
    """Try an algorithm on many graphs. Raise `AssertionError` if it breaks a claim or crashes.

    The claims are those of its task: what is exact or certified is right, intervals and estimates
    miss no more often than `delta`, and draws are uniform. One seed must give one result, and a
    one-round algorithm must give it as a sketch too, over a stream with deletions. Unless it
    is `simple`, its claims must hold when edges are repeated.

    Small graphs come first, and one that fails is shrunk. Then come generated graphs of up to
    256,000 edges, and the error gives the command that makes one that fails. Every graph and run is
    seeded, but a faster machine gets further in the same time. Passing is evidence, not proof.

    It returns how many `graphs` it tried, the edges of the `largest`, and on how many the result
    was `inexact`.

    Parameters
    ----------
    algorithm
        The `Algorithm`, which need not be registered.
    graphs
        A Hypothesis strategy for the small graphs; `graphs()` if unset. If it is given, there are
        no large ones, unless `families` is given too.
    examples
        How many small graphs to try.
    accurate
        Whether a count's estimate must be within epsilon too, and not only inside its interval.
    families
        The families of the large graphs, as `bisketch generate` names them. If it is unset, ten
        are tried, and a plug-in's task gets a warning for a miss on one of them and does not fail.
    seconds
        About how long to try large graphs, or 0 for none. A run that would take too long or too
        much memory is stopped, and is no failure.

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
    checks = Checks(algorithm, settings, accurate)
    names = _checked_families(families)
    if not isinstance(seconds, numbers.Real) or not 0 <= seconds < math.inf:
        raise InputError(f"seconds must be a number from 0, not {excerpt(seconds)}")
    if graphs is not None and names is None:
        seconds = 0
    small = _draw_graphs(graphs, whole("examples", examples, 1), settings.seed)
    every = chain(_try_small_graphs(checks, small), try_large_graphs(checks, names, seconds))
    return _tally(every, f"{algorithm.task} {algorithm.oracle} {algorithm.method}")


def _checked_families(families: str | Iterable[str] | None) -> list[str] | None:
    if families is None:
        return None
    names = list(families) if isinstance(families, Iterable) else [families]
    names = [families] if isinstance(families, str) else names
    for name in names:
        if not isinstance(name, str) or not families_in(name):
            raise InputError(
                f"unknown family {excerpt(name)}; choose {', '.join(registry.families())}"
            )
    return names


def _draw_graphs(strategy: st.SearchStrategy[Graph] | None, count: int, seed: int) -> list[Graph]:
    drawn: list[Graph] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategies.graphs() if strategy is None else strategy)
    def collect(graph: Graph) -> None:
        drawn.append(Graph(graph.vertices, graph.edges))

    collect()
    return drawn


def _try_small_graphs(checks: Checks, graphs: list[Graph]) -> Iterator[Tried]:
    for index, graph in enumerate(graphs):
        seeded = attrs.evolve(checks.settings, seed=checks.settings.seed + index)
        yield attrs.evolve(checks, settings=seeded).on_small(graph)


def _tally(every: Iterable[Tried], name: str) -> Checked:
    """Go through the graphs, and report on standard error if that takes long."""
    checked = Checked()
    start = last_report = time.monotonic()
    for tried in every:
        checked = Checked(
            checked.graphs + 1,
            max(checked.largest, tried.edges),
            checked.inexact + tried.is_inexact,
        )
        now = time.monotonic()
        if now - last_report >= _SECONDS_BETWEEN_REPORTS:
            last_report = now
            so_far = f"{plural(checked.graphs, 'graph')} of up to {plural(checked.largest, 'edge')}"
            print(f"checking {name}: {so_far} in {now - start:.0f} s", file=sys.stderr, flush=True)
    return checked
