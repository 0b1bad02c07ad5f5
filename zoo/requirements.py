"""What a task needs of its vertices and its method, checked before any work is done."""

from collections.abc import Mapping
from typing import Any

from bisketch.algorithms.paper.edge_estimator import require_listable
from bisketch.algorithms.settings import Settings, checked_settings, default_oracle
from bisketch.core.errors import InputError, warn
from bisketch.streams.stream import PipePolicy
from bisketch.streams.vertices.sets import HashedLabels, VertexSet

from .builtin import ONE_ROUND_CONNECTIVITY, resolve


def check_vertices(settings: Settings, vertices: VertexSet) -> None:
    if isinstance(vertices, HashedLabels) and settings.task != "count":
        raise InputError("hashed labels cannot be read back, so they serve only for counting")
    if settings.method == "paper":
        require_listable(vertices.size)


def pipe_policy(task: str) -> PipePolicy:
    return "hash" if task == "count" else "refuse"


def sketch_settings(task: str, **options: Any) -> Settings:
    """Settings for a task that one pass can serve, or the reason that it cannot."""
    options["oracle"] = options.get("oracle") or default_oracle(task, options.get("method"))
    algorithm, settings = resolve(checked_settings(task, **options))
    if settings.task == "edges":
        raise InputError("a sketch of every edge would be the graph; use `bisketch edges`")
    warn_of_ignored(settings, options)
    if algorithm.is_adaptive and settings.task == "components" and settings.oracle != "linear":
        raise InputError(
            f"{ONE_ROUND_CONNECTIVITY}, and a sketch is one round; use --oracle linear"
        )
    if algorithm.is_adaptive:
        raise InputError(
            "this method takes several rounds, and a sketch is one; use --method tuned with "
            "the oracle bis, or or linear"
        )
    return settings


def warn_of_ignored(settings: Settings, options: Mapping[str, Any]) -> None:
    ignored = [name for name in ("epsilon", "delta") if name in options]
    if ignored and settings.method == "paper":
        warn(
            f"the paper's method ignores {' and '.join(ignored)}: its accuracy comes from "
            "PaperConstants. The methods tuned and search do follow them"
        )
