"""From an algorithm's outcome to the user's result."""

import math
from typing import Any, NamedTuple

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

#: The range in which methods were calibrated: of epsilon, and of the bits of a vertex's number.
_LEAST_EPSILON = 0.02
_MOST_EPSILON = 0.3
_MOST_BITS = 26


class RunCost(NamedTuple):
    """What one run took, as its oracle counted it."""

    queries: int
    rounds: int
    passes: int


def require_outcome(outcome: Any, algorithm: Algorithm) -> None:
    """Refuse what an algorithm returned, unless it is of the type that its task declares."""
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
    cost: RunCost,
    *,
    is_doubted: bool = False,
    saw_edge: bool = False,
) -> Result:
    """The user's result for an outcome, after a warning of anything that it leaves in doubt.

    `is_doubted` says that the oracle may have erred, and `saw_edge` that some answer proves an
    edge.
    """
    require_outcome(outcome, algorithm)
    task = registry.task_named(settings.task)
    if isinstance(outcome, Count):
        pairs = math.prod(settings.sides) if settings.sides else pair_count(vertices.size)
        outcome = outcome.cut_to(int(saw_edge), pairs)
    run: dict[str, Any] = {
        **cost._asdict(),
        "oracle": settings.oracle,
        "method": settings.method,
        "seed": settings.seed,
        "vertices": vertices.size,
        "missing": outcome.missing if isinstance(outcome, Outcome) else None,
    }
    with registry.blaming(*values_behind(algorithm)):
        result: Result = task.result(outcome, run, vertices, settings.of)
    result = attrs.evolve(result, _task=settings.task)
    if isinstance(outcome, Outcome) and outcome.details:
        result = attrs.evolve(result, details=(outcome.details, vertices))
    caveat = result.missing or task.caveat(result, is_doubted)
    if caveat:
        warn(caveat)
    if algorithm.calibrated and not getattr(outcome, "exact", False):
        _say_if_uncalibrated(settings, vertices)
    return result


def warn_if_simple(algorithm: Algorithm) -> None:
    """Warn if a method assumes a graph without repeats. The caller's stream may have some."""
    if algorithm.simple:
        warn(
            f"the {algorithm.method} method assumes that no edge is repeated, in either direction. "
            'To make sure, read the stream with --repeats ignore, or repeats="ignore" in Python'
        )


def _say_if_uncalibrated(settings: Settings, vertices: VertexSet) -> None:
    message = (
        f"the {settings.method} method is calibrated for epsilon from {_LEAST_EPSILON} to "
        f"{_MOST_EPSILON} and up to 2^{_MOST_BITS} vertices, and this run is outside that range"
    )
    # Hashed labels use few of their 2^32 numbers, and a loose epsilon promises little.
    is_large = vertices.size > 1 << _MOST_BITS and not isinstance(vertices, HashedLabels)
    if settings.epsilon < _LEAST_EPSILON or is_large:
        warn(message)
    elif settings.epsilon > _MOST_EPSILON:
        note(message)
