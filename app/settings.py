"""The options that decide which queries are asked."""

import numbers
from typing import Any

import attrs

from .algorithms.paper import PaperConstants
from .oracles.queries import MODELS
from .streams.errors import InputError, excerpt

TASKS = ("count", "sample", "components")
METHODS = ("tuned", "paper", "adaptive", "all-pairs", "sampled-pairs")
MAX_DRAWS = 10**7
_SMALLEST = {"epsilon": 1e-6, "delta": 1e-15}


def _choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"unknown {name} {excerpt(value)}; choose {', '.join(choices)}")
    return value.lower()


def _fraction(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not _SMALLEST[name] <= float(value) < 1:
        raise InputError(
            f"{name} must be at least {_SMALLEST[name]:g} and below 1, such as 0.1; "
            f"got {excerpt(value)}"
        )
    return float(value)


def whole(name: str, value: Any, least: float = -float("inf"), most: float = float("inf")) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {excerpt(value)}")
    if not least <= int(value) <= most:
        bound = f"at least {least:,}" if int(value) < least else f"at most {most:,}"
        raise InputError(f"{name} must be {bound}, not {excerpt(value)}")
    return int(value)


def _edge_range(given: Any) -> tuple[int, int] | None:
    if given is None:
        return None
    try:
        low, high = (int(float(x)) for x in (given.split(":") if isinstance(given, str) else given))
    except (TypeError, ValueError, OverflowError):
        low, high = 1, 0
    if not 0 <= low <= high <= 2**63:
        raise InputError(f"edges must be LOW:HIGH with 0 <= LOW <= HIGH, not {excerpt(given)}")
    return low, high


@attrs.frozen(kw_only=True)
class Settings:
    task: str
    oracle: str = "bis"
    method: str = "tuned"
    epsilon: float = 0.1
    delta: float = 0.05
    #: The number of draws, for sampling alone.
    k: int | None = None
    seed: int = 0
    #: A range known to hold the number of edges.
    edges: tuple[int, int] | None = None
    #: For the paper's method alone.
    constants: PaperConstants | None = None


def default_oracle(task: str, method: str | None) -> str:
    """BIS, except that components take one pass with Linear unless the paper is asked for."""
    return "linear" if task == "components" and method != "paper" else "bis"


def checked_settings(
    task: str,
    *,
    oracle: str = "bis",
    method: str = "tuned",
    epsilon: float = 0.1,
    delta: float = 0.05,
    k: int | None = None,
    seed: int = 0,
    edges: Any = None,
    constants: PaperConstants | None = None,
) -> Settings:
    task, oracle = _choice("task", task, TASKS), _choice("oracle", oracle, MODELS)
    method = _choice("method", method, METHODS)
    if k is not None and task != "sample":
        raise InputError("k is the number of edges to draw, so it goes with the task sample")
    if edges is not None and (task, oracle, method) != ("count", "bis", "tuned"):
        raise InputError("a range of edges narrows only the tuned BIS count; leave --edges out")
    if constants is not None and (method != "paper" or not isinstance(constants, PaperConstants)):
        raise InputError('constants must be PaperConstants, and go with method="paper"')
    return Settings(
        task=task,
        oracle=oracle,
        method=method,
        epsilon=_fraction("epsilon", epsilon),
        delta=_fraction("delta", delta),
        k=whole("k", 100 if k is None else k, 1, MAX_DRAWS) if task == "sample" else None,
        seed=whole("seed", seed, -(2**64), 2**64),
        edges=_edge_range(edges),
        constants=(constants or PaperConstants()) if method == "paper" else None,
    )
