"""From the user's options to checked settings, and from those to an algorithm."""

import numbers
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm, Price, price_of, traits_of
from bisketch.algorithms.paper import PaperConstants
from bisketch.algorithms.paper.edge_estimator import require_listable
from bisketch.algorithms.settings import RunLimits, Settings
from bisketch.core.checks import one_of, whole
from bisketch.core.errors import InputError, TooLargeError, excerpt, warn
from bisketch.core.options import Asking, among, defaults
from bisketch.core.wording import plural
from bisketch.streams.vertices.labels import label_text
from bisketch.streams.vertices.sets import HashedLabels, VertexRange, VertexSet

from . import registry
from .given_rules import constant_labels, required_pairs, rules_of
from .pairings import methods_of, own_algorithms, values_behind, why_not

#: The method that stands for a model's first one, where it has none of this name.
USUAL = "tuned"
#: In settings: the method is still to be chosen, by the rounds.
UNCHOSEN = ""
_MOST_DRAWS = 10**7
_SMALLEST = {"epsilon": 1e-6, "delta": 1e-15}
#: Stands in until the vertices are known.
_MANY_VERTICES = VertexRange(1 << 20)


def _fraction(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not _SMALLEST[name] <= float(value) < 1:
        raise InputError(
            f"{name} must be at least {_SMALLEST[name]:g} and below 1, such as 0.1; "
            f"got {excerpt(value)}"
        )
    return float(value)


def _edge_range(given: Any) -> tuple[int, int] | None:
    """One number stands for a range from 0."""
    if given is None:
        return None
    try:
        bounds = given.split(":") if isinstance(given, str) else np.ravel(given).tolist()
        low, high = (int(float(x)) for x in [0] * (len(bounds) == 1) + bounds)
    except (TypeError, ValueError, OverflowError):
        low, high = 1, 0
    if not 0 <= low <= high <= 2**63:
        raise InputError(f"edges must be LOW:HIGH with 0 <= LOW <= HIGH, not {excerpt(given)}")
    return low, high


def _labels(given: Any) -> tuple[Any, ...] | None:
    """In one order and as plain values, so that equal requests make equal sketches."""
    if given is None:
        return None
    is_one = isinstance(given, str) or not hasattr(given, "__iter__")
    listed = (x.item() if isinstance(x, np.generic) else x for x in ([given] if is_one else given))
    labels = {label_text(x): x if type(x) is int else label_text(x) for x in listed}
    if not labels:
        raise InputError("of names no vertex; leave it out to ask about them all")
    return tuple(labels[text] for text in sorted(labels))


def usual_model(task: str, method: str | None = None) -> str:
    """The task's own choice if that has the method, and otherwise the first model that has."""
    method = None if method is None else str(method).lower()
    usual = registry.task_named(task).usual_model(method)
    having = [
        x.oracle.lower()
        for x in own_algorithms(task.lower())
        if method in (None, USUAL, x.method.lower())
    ]
    return usual if usual in having or not having else having[0]


def checked_settings(task: str, **options: Any) -> Settings:
    """Settings from the options of `Asking` and `Constraints`. Any others are passed over."""
    given = defaults(Asking) | {k: x for k, x in among(Asking, options).items() if x is not None}
    wanted = registry.task_named(task)
    for name in ("k", "of"):
        if given[name] is not None and name not in wanted.options:
            others = [x for x, other in registry.tasks().items() if name in other.options]
            raise InputError(f"{name} goes with the task {' or '.join(others)}, not {wanted.name}")
    k = wanted.options.get("k") if given["k"] is None else given["k"]
    if given["constants"] is not None and not isinstance(given["constants"], PaperConstants):
        raise InputError('constants must be PaperConstants, and go with method="paper"')
    rounds, budget = given["rounds"], given["max_queries"]
    model = given["oracle"] or usual_model(task, options.get("method"))
    most = given["max_set_size"]
    is_unchosen = rounds is not None and options.get("method") is None
    return Settings(
        task=wanted.name.lower(),
        oracle=registry.model_named(model).name.lower(),
        method=UNCHOSEN if is_unchosen else str(given["method"]).lower() or "?",
        epsilon=_fraction("epsilon", given["epsilon"]),
        delta=_fraction("delta", given["delta"]),
        k=None if k is None else whole("k", k, 1, _MOST_DRAWS),
        seed=whole("seed", given["seed"], -(2**64), 2**64),
        edges=_edge_range(given["edges"]),
        constants=given["constants"],
        of=_labels(given["of"]),
        max_set_size=None if most is None else whole("max_set_size", most, 2),
        thorough=bool(options.get("thorough")) or None,
        requires=required_pairs(options.get("requires")),
        always=constant_labels(options.get("always")),
        watch=RunLimits(
            max_queries=None if budget is None else whole("max_queries", budget, 0),
            max_rounds=None if rounds is None else whole("rounds", rounds, 1),
        ),
    )


def resolve(
    settings: Settings,
    vertices: VertexSet | None = None,
    *,
    one_pass: bool = False,
    is_priced: bool = False,
    given: Algorithm | None = None,
) -> tuple[Algorithm, Settings]:
    """The algorithm, and the settings that it is to be given.

    Without `vertices`, this only shows that the options go together. One that `is_priced`
    is not run, and so may be of any size. One that is `given` need not be registered.
    """
    if vertices is not None:
        settings = _about(settings, vertices)
    size = (vertices or _MANY_VERTICES).size
    if given is not None:
        algorithm = given
    elif settings.method == UNCHOSEN:
        algorithm = _cheapest(settings, size, one_pass)
        if "edges" not in traits_of(algorithm).takes:
            settings = attrs.evolve(settings, edges=None)
    else:
        algorithm = _named(settings)
    algorithm, settings = fitted_to(algorithm, settings, one_pass)
    _require_within_rounds(algorithm, settings, vertices)
    if settings.constants is not None and vertices is not None and not (settings.of or is_priced):
        require_listable(size)
    return algorithm, settings


def _about(settings: Settings, vertices: VertexSet) -> Settings:
    task = registry.task_named(settings.task)
    is_hashable = task.hashes_labels and ("of" not in task.options or settings.of is not None)
    if isinstance(vertices, HashedLabels) and not is_hashable:
        raise InputError(
            "hashed labels cannot be read back, so they serve only for counting, or with --of"
        )
    if settings.requires or settings.always:
        settings = attrs.evolve(settings, rules=rules_of(settings, vertices))
    if settings.of is None:
        return settings
    return attrs.evolve(settings, numbers=np.unique([vertices.number(x) for x in settings.of]))


def _named(settings: Settings) -> Algorithm:
    task, model, method = settings.task, settings.oracle, settings.method
    one_of("method", method, tuple(dict.fromkeys(x.method.lower() for x in registry.algorithms())))
    methods, own = methods_of(task, model), own_algorithms(task, model)
    if method == USUAL and settings.edges and "pooled" in methods and not settings.thorough:
        return methods["pooled"]
    if method == USUAL and settings.constraints and "search" in methods:
        return methods["search"]
    if method == USUAL and methods and not any(x.method.lower() == USUAL for x in own):
        return own[0] if own else methods.get(USUAL) or next(iter(methods.values()))
    if method in methods:
        return methods[method]
    if not methods:
        models = [name for name in registry.models() if methods_of(task, name)]
        advice = f"choose --oracle {' or '.join(models)}" if models else "register one"
        raise InputError(f"{task} has no algorithm for the {model} oracle; {advice}")
    raise InputError(
        f"{task} has no method {method} for the {model} oracle: {why_not(task, model, method)}. "
        f"Choose --method {' or '.join(methods)}"
    )


def fitted_to(
    algorithm: Algorithm, settings: Settings, one_pass: bool = False
) -> tuple[Algorithm, Settings]:
    """The algorithm's form for the rounds allowed, and only the options that it takes."""
    usual, limit = traits_of(algorithm), 1 if one_pass else settings.watch.max_rounds
    if limit is not None and usual.forms:
        forms = [x for x in (algorithm, *usual.forms) if (traits_of(x).rounds or 1) <= limit]
        algorithm = max(forms, key=lambda x: traits_of(x).rounds or 0)
    traits = traits_of(algorithm)
    for name in ("edges", "constants", *settings.constraints):
        if getattr(settings, name) is not None and name not in traits.takes:
            takers = {
                x.method: None
                for x in own_algorithms(settings.task)
                if name in traits_of(x).takes and not traits_of(x).same_as
            }
            advice = f"it goes with --method {' or '.join(takers)}" if takers else "leave it out"
            raise InputError(
                f"{settings.task} by {settings.oracle} {algorithm.method} has no use for "
                f"{name if name == 'constants' else '--' + name.replace('_', '-')}; {advice}"
            )
    return algorithm, attrs.evolve(
        settings,
        method=algorithm.method,
        constants=settings.paper_constants if "constants" in traits.takes else None,
        rounds=None if traits.rounds == usual.rounds else traits.rounds,
        max_queries=settings.watch.max_queries if "max_queries" in traits.takes else None,
    )


def _require_within_rounds(
    algorithm: Algorithm, settings: Settings, vertices: VertexSet | None
) -> None:
    limit, most = settings.watch.max_rounds, traits_of(algorithm).rounds
    if limit is None or most is None or most <= limit or vertices is None:
        return
    if (price := price_of(algorithm, vertices.size, settings)) is None or price.rounds > limit:
        raise InputError(
            f"the method {algorithm.method} may take {most} rounds, which is more than --rounds "
            f"{limit}; leave out --method to get the cheapest one that fits"
        )


def priced_methods(
    settings: Settings, vertices: int, one_pass: bool = False
) -> Iterator[tuple[Algorithm, Price]]:
    """The methods that suit the options, with what each is expected to cost."""
    methods = [
        x for x in methods_of(settings.task, settings.oracle).values() if not traits_of(x).same_as
    ]
    # A plug-in's method may promise less, so it is chosen only where nothing is built in.
    for method in [x for x in methods if not registry.origin_of(values_behind(x)[0])] or methods:
        with suppress(InputError, TooLargeError):
            hinted = (
                settings
                if "edges" in traits_of(method).takes
                else attrs.evolve(settings, edges=None)
            )
            form, own = fitted_to(method, hinted, one_pass)
            guess = traits_of(form).guess
            price = guess(vertices, own) if guess else price_of(form, vertices, own)
            # The paper's constants follow no epsilon, so its queries buy something else.
            if price and own.constants is None and not (one_pass and form.is_adaptive):
                yield method, price


def _cheapest(settings: Settings, vertices: int, one_pass: bool) -> Algorithm:
    limit = settings.watch.max_rounds or 1
    fitting = [x for x in priced_methods(settings, vertices, one_pass) if x[1].rounds <= limit]
    if fitting:
        return min(fitting, key=lambda found: found[1].queries)[0]
    methods = methods_of(settings.task, settings.oracle).values()
    unknown = [x for x in methods if traits_of(x).rounds is None and not traits_of(x).guess]
    if unknown and not one_pass:  # It is held to the limit as it runs.
        return unknown[0]
    raise InputError(
        f"no method does {settings.task} with the {settings.oracle} oracle in "
        f"{plural(1 if one_pass else limit, 'round')}; `bisketch zoo` lists the methods"
    )


def warn_of_ignored(settings: Settings, options: Mapping[str, Any]) -> None:
    ignored = [name for name in ("epsilon", "delta") if name in options]
    if ignored and settings.constants is not None:
        warn(
            f"the paper's method ignores {' and '.join(ignored)}: its accuracy comes from "
            "PaperConstants. The methods tuned and search do follow them"
        )
