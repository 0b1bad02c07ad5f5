"""From an algorithm's outcome to the user's result."""

import math
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Count, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import PluginError, excerpt, warn
from bisketch.core.output.notes import note
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.streams.vertices.sets import HashedLabels, VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import as_written, values_behind
from bisketch.zoo.results import Result

#: The range that the search for the worst case has covered.
_EPSILONS, _MOST_BITS = (0.02, 0.3), 26


def require_outcome(outcome: Any, algorithm: Algorithm) -> None:
    wanted = registry.task_named(algorithm.task).outcome
    if outcome is None or not isinstance(outcome, wanted):
        written = as_written(algorithm)
        origin = registry.origin_of(written)
        culprit = f"the plug-in {origin.name}: " if origin else ""
        kind = "value" if wanted is object else wanted.__name__
        raise PluginError(
            f"{culprit}{registry.describe(written)} returned {excerpt(outcome)}, not a {kind}"
        )


def result_of(
    outcome: Any,
    algorithm: Algorithm,
    settings: Settings,
    vertices: VertexSet,
    cost: tuple[int, int, int],
    is_doubted: bool = False,
    saw_edge: bool = False,
) -> Result:
    """`cost` is the queries, rounds and passes that the oracle counted. Doubts are warned of."""
    require_outcome(outcome, algorithm)
    task = registry.task_named(settings.task)
    if isinstance(outcome, Count):
        pairs = math.prod(settings.sides) if settings.sides else pair_count(vertices.size)
        outcome = outcome.cut_to(int(saw_edge), pairs)
    run: dict[str, Any] = dict(zip(("queries", "rounds", "passes"), cost, strict=True))
    run.update(oracle=settings.oracle, method=settings.method, seed=settings.seed)
    run.update(
        vertices=vertices.size, missing=outcome.missing if isinstance(outcome, Outcome) else None
    )
    with registry.blaming(*values_behind(algorithm)):
        result: Result = task.result(outcome, run, vertices, settings.of)
    if isinstance(outcome, Outcome) and outcome.details:
        result = attrs.evolve(result, details=(outcome.details, vertices))
    if caveat := result.missing or task.caveat(result, is_doubted):
        warn(caveat)
    if algorithm.calibrated and not getattr(outcome, "exact", False):
        _say_if_uncalibrated(settings, vertices)
    return result


def warn_if_simple(algorithm: Algorithm) -> None:
    """For a run whose stream may have repeats."""
    if algorithm.simple:
        warn(
            f"the {algorithm.method} method assumes that no edge is repeated, in either direction. "
            'To make sure, read the stream with --repeats ignore, or repeats="ignore" in Python'
        )


def _say_if_uncalibrated(settings: Settings, vertices: VertexSet) -> None:
    message = (
        f"the {settings.method} method is calibrated for epsilon from {_EPSILONS[0]} to "
        f"{_EPSILONS[1]} and up to 2^{_MOST_BITS} vertices, and this run is outside that range"
    )
    # Hashed labels use few of their 2^32 numbers, and a loose epsilon promises little.
    is_large = vertices.size > 1 << _MOST_BITS and not isinstance(vertices, HashedLabels)
    if settings.epsilon < _EPSILONS[0] or is_large:
        warn(message)
    elif settings.epsilon > _EPSILONS[1]:
        note(message)
