"""What it takes to be a sketch, checked before any work is done."""

from typing import Any

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BudgetError, InputError
from bisketch.oracles.queries import model_name
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.stream import PipePolicy
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels, VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import can_grow, choose, may_hash_labels, warn_of_ignored
from bisketch.zoo.choice.methods import own_algorithms, values_behind
from bisketch.zoo.choice.request import Request, request_for


def pipe_policy(request: Request) -> PipePolicy:
    """What a sketch does about labels that it cannot know beforehand."""
    if may_hash_labels(request) and not registry.task_named(request.task).grows:
        return "hash"
    return "grow" if can_grow(request) else "refuse"


def given_vertices(request: Request, given: Any) -> VertexSet | None:
    """A sketch's option `vertices`, with its task's default. None is to find them in the source."""
    if given is None:
        return GrowingLabels() if registry.task_named(request.task).grows else None
    vertices = vertex_set(given)
    # A result that names no vertex has no use for their labels.
    is_unnamed = isinstance(vertices, GrowingLabels) and pipe_policy(request) == "hash"
    return HashedLabels() if is_unnamed else vertices


def sketch_request(task: str, **options: Any) -> Request:
    """The request for a task that one pass can serve, or the reason that it cannot."""
    request = request_for(task, options)
    # A named method with several rounds allowed means that variant, which is then refused.
    choice = choose(request, one_pass=not request.options.keys() >= {"rounds", "method"})
    warn_of_ignored(request, choice)
    if choice.algorithm.is_adaptive:
        raise _refusal(choice.algorithm)
    return request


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
    first = sketches[0]
    return f"Use --oracle {first.oracle} --method {first.method}, which needs one pass"


def _refusal(algorithm: Algorithm) -> InputError:
    task, model = algorithm.task.lower(), algorithm.oracle.lower()
    if algorithm.rounds == 1 and algorithm.is_adaptive and not algorithm.through:
        reason = "only `Algorithm.from_design` can make one"
    elif algorithm.rounds == 1:
        reason = f"these {model_name(model)} queries have no counters for a stream to add to"
    else:
        impossible = registry.task_named(task).why_not(model, "one-round")
        reason = impossible or "it may take several rounds"
        reason += ", and a sketch is one round, as `Algorithm.from_design` makes it"
    return InputError(
        f"{task} by {model} {algorithm.method} is no sketch: {reason}. {one_pass_advice(task)}"
    )
