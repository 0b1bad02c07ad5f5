"""What to tell a user whose method cannot run in one pass."""

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.errors import InputError
from bisketch.oracles.queries import model_name
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import own_algorithms


def one_pass_advice(task: str) -> str:
    """A sentence that names a method of the task which needs only one pass."""
    for algorithm in own_algorithms(task):
        if algorithm.streams and not algorithm.is_adaptive:
            options = f"--oracle {algorithm.oracle} --method {algorithm.method}"
            return f"Use {options}, which needs one pass"
    return "This task has no sketch"


def no_sketch_error(algorithm: Algorithm) -> InputError:
    """The error that says why an algorithm cannot be a sketch, and which one can."""
    task = algorithm.task.lower()
    model = algorithm.oracle.lower()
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
