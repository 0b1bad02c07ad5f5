"""From a method and a user's options to the settings that the method is given."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.paper import PaperConstants
from bisketch.algorithms.settings import CONSTRAINTS, RunLimits, Settings
from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.options import Accuracy
from bisketch.core.options.declare import defaults, flag
from bisketch.core.options.parameters import parameter_value
from bisketch.core.output.notes import note
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.defaults import USUAL_METHOD
from bisketch.zoo.choice.methods import methods_of, own_algorithms
from bisketch.zoo.choice.request import Request
from bisketch.zoo.choice.rules import rules_of


class Choice(NamedTuple):
    """An algorithm, and the settings that it is to be given."""

    algorithm: Algorithm
    settings: Settings


def configure_method(
    method: Algorithm, request: Request, vertices: VertexSet | None, *, one_pass: bool
) -> Choice:
    """A method's variant for the rounds allowed, with settings from the options that it takes."""
    given = request.options
    task = registry.task_named(request.task)
    algorithm = _variant_within(method, 1 if one_pass else given.get("rounds"))
    _require_options_taken(algorithm, request)
    params = checked_parameters(algorithm, request)

    rounds = None
    if "rounds" in algorithm.takes:
        rounds = given.get("rounds", algorithm.rounds)
    elif algorithm.rounds != method.rounds:
        rounds = algorithm.rounds  # This tells a variant from its method in a saved file.

    accuracy = {name: given.get(name, default) for name, default in defaults(Accuracy).items()}
    constraints: dict[str, Any] = {name: given.get(name) for name in CONSTRAINTS}
    settings = Settings(
        task=request.task,
        oracle=algorithm.oracle.lower(),
        method=algorithm.method,
        k=given.get("k", task.options.get("k")),
        edges=given.get("edges"),
        of=given.get("of"),
        params=params,
        constants=_paper_constants(params) if "constants" in algorithm.takes else None,
        rounds=rounds,
        max_queries=given.get("max_queries") if "max_queries" in algorithm.takes else None,
        sides=request.sides,
        watch=RunLimits(given.get("max_queries"), request.report, given.get("rounds")),
        **accuracy,
        **constraints,
    )
    if vertices is not None:
        settings = _add_vertex_numbers(settings, vertices)
    return Choice(algorithm, settings)


def _variant_within(method: Algorithm, most_rounds: int | None) -> Algorithm:
    """The variant that takes the most rounds within a limit, or else the method itself."""
    if not most_rounds:
        return method
    fitting = [x for x in (method, *method.variants) if (x.rounds or 1) <= most_rounds]
    return max(fitting, key=lambda variant: variant.rounds or 0, default=method)


def _require_options_taken(algorithm: Algorithm, request: Request) -> None:
    """Refuse an option that only other methods follow."""
    for name in ("edges", "constants", *CONSTRAINTS):
        if name not in request.options or name in algorithm.takes:
            continue
        methods = methods_of(request.task, algorithm.oracle.lower()).values()
        takers = [x.method for x in methods if name in x.takes and not x.alias_of]
        advice = f"it goes with --method {' or '.join(takers)}" if takers else "leave it out"
        option = name if name == "constants" else flag(name)
        raise InputError(
            f"{request.task} by {algorithm.oracle} {algorithm.method} has no use for {option}; "
            f"{advice}"
        )


def checked_parameters(algorithm: Algorithm, request: Request) -> dict[str, Any]:
    """The task's and the algorithm's own parameters, with the values that the user gave."""
    declared = {**registry.task_named(request.task).params, **algorithm.params}
    given = request.options.get("params", {})
    constants = request.options.get("constants")
    if constants and given:
        raise InputError("give the paper's constants either as constants or as params")
    if constants:
        return declared | attrs.asdict(constants)
    unknown = given.keys() - declared.keys()
    if unknown:
        raise _unknown_parameter_error(min(unknown), list(declared), algorithm, request)
    values = {name: parameter_value(name, value, declared[name]) for name, value in given.items()}
    return declared | values


def _unknown_parameter_error(
    name: str, declared: list[str], algorithm: Algorithm, request: Request
) -> InputError:
    methods = methods_of(request.task, algorithm.oracle.lower()).values()
    takers = [x.method for x in methods if name in x.params]
    if takers:
        advice = f"it goes with --method {' or '.join(takers)}"
    elif declared:
        advice = f"choose {', '.join(declared)}"
    else:
        advice = "it has none"
    return InputError(
        f"{request.task} by {algorithm.oracle} {algorithm.method} has no parameter "
        f"{excerpt(name)}; {advice}"
    )


def _paper_constants(params: dict[str, Any]) -> PaperConstants:
    names = attrs.fields_dict(PaperConstants)
    return PaperConstants(**{name: value for name, value in params.items() if name in names})


def _add_vertex_numbers(settings: Settings, vertices: VertexSet) -> Settings:
    """The settings, with the numbers of the labels that they name."""
    if settings.requires or settings.always:
        settings = attrs.evolve(settings, rules=rules_of(settings, vertices))
    if settings.of is not None:
        numbers = np.unique([vertices.number(label) for label in settings.of])
        settings = attrs.evolve(settings, numbers=numbers)
    return settings


def warn_of_ignored(request: Request, choice: Choice) -> None:
    """Say which of the options that the user set will have no effect."""
    algorithm, settings = choice
    given = request.options
    ignored = [name for name in algorithm.ignores if name in given]
    if ignored:
        warn(
            f"the {algorithm.method} method ignores {' and '.join(ignored)}: its accuracy comes "
            "from its parameters (--param). Leave out --method to get one that follows them"
        )
    for name in registry.task_named(request.task).ignores:
        # It is part of a saved sketch's settings, so its default may be spelled out.
        if name in given and name not in ignored and given[name] != defaults(Accuracy)[name]:
            warn(f"{flag(name)} is ignored, since the task {request.task} is not an estimate")
    if "method" in given and given["method"] != settings.method.lower():
        _say_method_was_replaced(given["method"], settings)
    if "edges" in given and settings.edges is None:
        warn(f"--edges is ignored, since {settings.method} is the cheapest and has no use for it")


def _say_method_was_replaced(named: str, settings: Settings) -> None:
    message = (
        f"the method {named} does not suit this task, oracle and options, so {settings.method} "
        "runs in its place. Name that one, or leave the method out"
    )
    own = own_algorithms(settings.task, settings.oracle)
    exists = any(algorithm.method == USUAL_METHOD for algorithm in own)
    if exists or settings.edges or settings.constraints:
        warn(message)
    else:
        note(message)  # No method has that name, so the user only spelled out the default.
