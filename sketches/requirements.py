"""What it takes to be a sketch, checked before any work is done."""

from typing import Any

from bisketch.algorithms.algorithm import Algorithm, traits_of
from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BudgetError, InputError
from bisketch.oracles.queries import model_name
from bisketch.streams.stream import PipePolicy
from bisketch.zoo import registry
from bisketch.zoo.choosing import checked_settings, resolve, warn_of_ignored
from bisketch.zoo.pairings import own_algorithms, values_behind


def pipe_policy(settings: Settings) -> PipePolicy:
    task = registry.task_named(settings.task)
    needs_every_label = "of" in task.options and settings.of is None
    return "hash" if task.hashes_labels and not needs_every_label else "refuse"


def sketch_settings(task: str, **options: Any) -> Settings:
    """Settings for a task that one pass can serve, or the reason that it cannot."""
    settings = checked_settings(task, **options)
    algorithm, own = resolve(
        settings, one_pass=settings.watch.max_rounds is None or not settings.method
    )
    warn_of_ignored(own, options)
    if algorithm.is_adaptive:
        raise _refusal(algorithm)
    return settings


def sketch_design(algorithm: Algorithm, settings: Settings, vertices: int) -> OneRound[Any]:
    with registry.blaming(*values_behind(algorithm)):
        design = algorithm.one_round(vertices, settings)
        if design is None or not (plan := design.plan).has_counters:
            raise _refusal(algorithm)
        if not all(settings.oracle in block.models for block in plan.blocks):
            raise InputError(
                f"{model_name(settings.oracle)} queries cannot answer the plan of "
                f"{registry.describe(algorithm)}"
            )
    if (budget := settings.watch.max_queries) is not None and plan.queries > budget:
        raise BudgetError(f"this needs {plan.queries:,} queries, and the budget is {budget:,}")
    return design


def one_pass_advice(task: str) -> str:
    sketches = [x for x in own_algorithms(task) if not x.is_adaptive and x.streams]
    if not sketches:
        return "This task has no sketch"
    first = min(sketches, key=lambda x: x.method == "all-pairs")
    return f"Use --oracle {first.oracle} --method {first.method}, which needs one pass"


def _refusal(algorithm: Algorithm) -> InputError:
    task, model = algorithm.task.lower(), algorithm.oracle.lower()
    if traits_of(algorithm).rounds == 1:
        reason = f"these {model_name(model)} queries have no counters for a stream to add to"
    elif registry.origin_of(values_behind(algorithm)[0]):
        reason = "a sketch is one round, which only `Algorithm.from_design` can promise"
    else:
        impossible = registry.task_named(task).why_not(model, "one-round")
        reason = f"{impossible or 'it takes several rounds'}, and a sketch is one round"
    return InputError(
        f"{task} by {model} {algorithm.method} is no sketch: {reason}. {one_pass_advice(task)}"
    )
