"""The one place that chooses a model and a method, and makes the settings that it is given."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm, Price, likely_price, price_of
from bisketch.algorithms.paper import PaperConstants
from bisketch.algorithms.paper.edge_estimator import require_listable
from bisketch.algorithms.settings import CONSTRAINTS, RunLimits, Settings
from bisketch.core.errors import InputError, PluginError, TooLargeError, excerpt, warn
from bisketch.core.options import Accuracy
from bisketch.core.options.checks import one_of
from bisketch.core.options.declare import defaults, flag
from bisketch.core.options.parameters import parameter_value
from bisketch.core.output.notes import note
from bisketch.core.output.wording import plural
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels, VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import methods_of, own_algorithms, values_behind, why_not
from bisketch.zoo.choice.request import Defaults, Request, request_for
from bisketch.zoo.choice.rules import rules_of

# The released defaults, by the way in which a task is reached. Where one prefers nothing, the
# model is the task's usual one, and the method is `_USUAL`.
#: The functions and `Sketch`, and the commands run, sketch and replay.
PLAIN = Defaults()
#: The commands plan and components, unless that reads a pipe.
BIS_FIRST = Defaults(model="bis")
#: --ask and --manual.
COMMAND = Defaults(model="bis", search=True)
#: A `SheetOracle` in Python, and --sheet.
SHEET = Defaults(pools=True)
SHEET_COMMAND = Defaults(model="bis", pools=True, search=True)

#: A model without a method of this name has its first one as its usual one.
_USUAL = "tuned"
#: Stands in until the vertices are known.
_MANY_VERTICES = 1 << 20


class Choice(NamedTuple):
    """An algorithm, and the settings that it is to be given."""

    algorithm: Algorithm
    settings: Settings


def choose(
    request: Request,
    vertices: VertexSet | None = None,
    *,
    one_pass: bool = False,
    is_priced: bool = False,
    given: Algorithm | None = None,
) -> Choice:
    """The algorithm for a request.

    Without `vertices`, this only shows that the options go together. One that `is_priced`
    is not run, and so may be of any size. One that is `given` need not be registered.
    """
    size = _MANY_VERTICES if vertices is None else vertices.size
    if vertices is not None:
        _require_readable_labels(request, vertices)
    if isinstance(vertices, GrowingLabels):
        return _growing(request)
    if given is not None:
        choice = configure_method(given, request, vertices, one_pass)
    elif request.is_by_price:
        choice = _cheapest(request, vertices, one_pass)
    else:
        choice = configure_method(_named(request), request, vertices, one_pass)
    if vertices is not None:
        _require_within_rounds(choice, size)
        if choice.settings.constants is not None and not (choice.settings.of or is_priced):
            require_listable(size)
    return choice


def can_grow(request: Request) -> bool:
    """Whether some method that suits the request takes growing vertices."""
    return bool(_growing_methods(request))


def _growing_methods(request: Request) -> list[Algorithm]:
    given = request.options
    return [
        x
        for x in own_algorithms(request.task)
        if x.grows
        and given.get("oracle", x.oracle) == x.oracle
        and given.get("method", x.method) == x.method
    ]


def _growing(request: Request) -> Choice:
    if methods := _growing_methods(request):
        return configure_method(methods[0], request, None, one_pass=True)
    others = _growing_methods(request.changed(oracle=None, method=None))
    advice = f"use --oracle {others[0].oracle} --method {others[0].method}, or " if others else ""
    raise InputError(
        f"this method of {request.task} needs its vertices beforehand; {advice}give their number "
        "or a file of their labels"
    )


def checked_settings(task: str, **options: Any) -> Settings:
    """The settings that a task's function would give its algorithm."""
    return choose(request_for(task, options)).settings


def model_for(request: Request) -> str:
    """The named model, or else the first of the preferred ones that has the method."""
    if "oracle" in request.options:
        return registry.model_named(request.options["oracle"]).name.lower()
    method, own = request.options.get("method"), own_algorithms(request.task)
    preferred = request.defaults.model
    if any((x.oracle, x.method) == (preferred, method or _USUAL) for x in own):
        return str(preferred)
    usual = registry.task_named(request.task).usual_model(method)
    having = [x.oracle.lower() for x in own if method in (None, _USUAL, x.method.lower())]
    return usual if usual in having or not having else having[0]


def _named(request: Request) -> Algorithm:
    task, model, named = request.task, model_for(request), request.options.get("method")
    methods = methods_of(task, model)
    if named is not None:
        one_of(
            "method", named, tuple(dict.fromkeys(x.method.lower() for x in registry.algorithms()))
        )
    if not methods:
        models = [name for name in registry.models() if methods_of(task, name)]
        advice = f"choose --oracle {' or '.join(models)}" if models else "register one"
        raise InputError(f"{task} has no algorithm for the {model} oracle; {advice}")
    if named is None:
        return _usual(request, model, request.defaults)
    if named == _USUAL:  # Released programs spell out the default with this name.
        return _usual(request, model, PLAIN)
    if named not in methods:
        raise InputError(
            f"{task} has no method {named} for the {model} oracle: {why_not(task, model, named)}. "
            f"Choose --method {' or '.join(methods)}"
        )
    return methods[named]


def _usual(request: Request, model: str, preferred: Defaults) -> Algorithm:
    methods, options = methods_of(request.task, model), request.options
    if (
        "pooled" in methods
        and "thorough" not in options
        and (preferred.pools or "edges" in options)
    ):
        return methods["pooled"]
    if "search" in methods and (preferred.search or options.keys() & CONSTRAINTS):
        return methods["search"]
    own = {x.method.lower(): x for x in own_algorithms(request.task, model)} or methods
    return own.get(_USUAL) or next(iter(own.values()))


def offers(
    request: Request, vertices: VertexSet | None, one_pass: bool = False
) -> Iterator[tuple[Choice, Price]]:
    """Each method that suits the options and fits in the rounds, with what it is likely to cost."""
    size = _MANY_VERTICES if vertices is None else vertices.size
    methods = [x for x in methods_of(request.task, model_for(request)).values() if not x.alias_of]
    # One that declares no price may promise less, and so is chosen only for want of others.
    declared = [x for x in methods if x.price is not None or x.typical_price]
    for method in declared or methods:
        # A hint at the edges is no reason to pass over a method that is cheaper without it.
        own = request if "edges" in method.takes else request.changed(edges=None)
        try:
            with registry.blaming(*values_behind(method)):
                choice = configure_method(method, own, vertices, one_pass)
                price = likely_price(choice.algorithm, size, choice.settings)
        except PluginError:
            raise
        except (InputError, TooLargeError):
            continue
        fits = price is not None and price.rounds <= request.options["rounds"]
        if (
            price
            and fits
            and not method.ignores
            and not (one_pass and choice.algorithm.is_adaptive)
        ):
            yield choice, price


def _cheapest(request: Request, vertices: VertexSet | None, one_pass: bool) -> Choice:
    by_price = sorted(offers(request, vertices, one_pass), key=lambda offer: offer[1].queries)
    if fitting := [choice for choice, _ in by_price]:
        # A journal or a sheet goes on with its method, even if a cheaper one has come since.
        begun = (x for x in fitting if request.has_begun and request.has_begun(*x))
        return next(begun, fitting[0])
    if "params" in request.options:  # The reason is likely a parameter that no method has.
        _parameters(_cheapest(request.changed(params=None), vertices, one_pass).algorithm, request)
    model, limit = model_for(request), 1 if one_pass else request.options["rounds"]
    for method in methods_of(request.task, model).values():
        is_unpriced = method.price is None and not method.typical_price and method.is_adaptive
        if is_unpriced and not one_pass and (method.rounds or 0) <= limit:
            own = request if "edges" in method.takes else request.changed(edges=None)
            return configure_method(
                method, own, vertices, one_pass
            )  # It is held to the limit as it runs.
    raise InputError(
        f"no method does {request.task} with the {model} oracle in {plural(limit, 'round')}; "
        "`bisketch zoo` lists the methods"
    )


def configure_method(
    method: Algorithm, request: Request, vertices: VertexSet | None, one_pass: bool
) -> Choice:
    """The method's variant for the rounds allowed, and only the options that it takes."""
    given, task = request.options, registry.task_named(request.task)
    algorithm = _variant_within(method, 1 if one_pass else given.get("rounds"))
    _require_taken(algorithm, request)
    takes, rounds = algorithm.takes, None
    if "rounds" in takes:
        rounds = given.get("rounds", algorithm.rounds)
    elif algorithm.rounds != method.rounds:
        rounds = algorithm.rounds
    params = _parameters(algorithm, request)
    shared: dict[str, Any] = dict.fromkeys(["edges", "of", *CONSTRAINTS]) | defaults(Accuracy)
    shared |= {name: given[name] for name in shared if name in given}
    settings = Settings(
        task=request.task,
        oracle=algorithm.oracle.lower(),
        method=algorithm.method,
        k=given.get("k", task.options.get("k")),
        params=params,
        constants=_constants(params) if "constants" in takes else None,
        rounds=rounds,
        max_queries=given.get("max_queries") if "max_queries" in takes else None,
        sides=request.sides,
        watch=RunLimits(given.get("max_queries"), request.report, given.get("rounds")),
        **shared,
    )
    return Choice(algorithm, settings if vertices is None else _numbered(settings, vertices))


def _parameters(algorithm: Algorithm, request: Request) -> dict[str, Any]:
    declared = {**registry.task_named(request.task).params, **algorithm.params}
    given = request.options.get("params", {})
    if constants := request.options.get("constants"):
        if given:
            raise InputError("give the paper's constants either as constants or as params")
        return declared | attrs.asdict(constants)
    for name in sorted(given.keys() - declared.keys()):
        methods = methods_of(request.task, algorithm.oracle.lower()).values()
        if takers := [x.method for x in methods if name in x.params]:
            advice = f"it goes with --method {' or '.join(takers)}"
        else:
            advice = f"choose {', '.join(declared)}" if declared else "it has none"
        raise InputError(
            f"{request.task} by {algorithm.oracle} {algorithm.method} has no parameter "
            f"{excerpt(name)}; {advice}"
        )
    return declared | {k: parameter_value(k, value, declared[k]) for k, value in given.items()}


def _constants(params: dict[str, Any]) -> PaperConstants:
    names = attrs.fields_dict(PaperConstants)
    return PaperConstants(**{name: value for name, value in params.items() if name in names})


def _variant_within(method: Algorithm, limit: int | None) -> Algorithm:
    fitting = [x for x in (method, *method.variants) if limit and (x.rounds or 1) <= limit]
    return max(fitting, key=lambda variant: variant.rounds or 0, default=method)


def _numbered(settings: Settings, vertices: VertexSet) -> Settings:
    """The settings, with the numbers of the labels that they name."""
    if settings.requires or settings.always:
        settings = attrs.evolve(settings, rules=rules_of(settings, vertices))
    if settings.of is None:
        return settings
    return attrs.evolve(settings, numbers=np.unique([vertices.number(x) for x in settings.of]))


def may_hash_labels(request: Request) -> bool:
    """Whether the result names no vertex but those that the user named."""
    task = registry.task_named(request.task)
    return task.hashes_labels and ("of" not in task.options or "of" in request.options)


def _require_readable_labels(request: Request, vertices: VertexSet) -> None:
    if isinstance(vertices, HashedLabels) and not may_hash_labels(request):
        raise InputError(
            "hashed labels cannot be read back, so they serve only for counting, or with --of; "
            "use --vertices growing, or list them"
        )


def _require_taken(algorithm: Algorithm, request: Request) -> None:
    for name in ("edges", "constants", *CONSTRAINTS):
        if name in request.options and name not in algorithm.takes:
            methods = methods_of(request.task, algorithm.oracle.lower()).values()
            takers = [x.method for x in methods if name in x.takes and not x.alias_of]
            advice = f"it goes with --method {' or '.join(takers)}" if takers else "leave it out"
            raise InputError(
                f"{request.task} by {algorithm.oracle} {algorithm.method} has no use for "
                f"{name if name == 'constants' else flag(name)}; {advice}"
            )


def _require_within_rounds(choice: Choice, vertices: int) -> None:
    algorithm, settings = choice
    limit, most = settings.watch.max_rounds, algorithm.rounds
    if limit is None or most is None or most <= limit:
        return
    with registry.blaming(*values_behind(algorithm)):
        price = price_of(algorithm, vertices, settings)
    if price is None or price.rounds > limit:
        raise InputError(
            f"the method {algorithm.method} may take {most} rounds, which is more than --rounds "
            f"{limit}; leave out --method to get the cheapest one that fits"
        )


def warn_of_ignored(request: Request, choice: Choice) -> None:
    """Say which of the options that the user set will have no effect."""
    (algorithm, settings), given = choice, request.options
    if ignored := [name for name in algorithm.ignores if name in given]:
        warn(
            f"the {algorithm.method} method ignores {' and '.join(ignored)}: its accuracy comes "
            "from its parameters (--param). Leave out --method to get one that follows them"
        )
    for name in registry.task_named(request.task).ignores:
        # It is part of a saved sketch's settings, so its default may be spelled out.
        if name in given and name not in ignored and given[name] != defaults(Accuracy)[name]:
            warn(f"{flag(name)} is ignored, since the task {request.task} is not an estimate")
    if given.get("method", settings.method.lower()) != settings.method.lower():
        # Where no method has that name, it is only the default spelled out.
        is_swapped = any(x.method == _USUAL for x in own_algorithms(request.task, settings.oracle))
        say = warn if is_swapped or settings.edges or settings.constraints else note
        say(
            f"the method {given['method']} does not suit this task, oracle and options, so "
            f"{settings.method} runs in its place. Name that one, or leave the method out"
        )
    if "edges" in given and settings.edges is None:
        warn(f"--edges is ignored, since {settings.method} is the cheapest and has no use for it")
