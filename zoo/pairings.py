"""Which algorithms a model has: its own, and those of the models that it can simulate."""

from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm, Traits, price_of, traits_of, with_traits
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, excerpt
from bisketch.oracles.models.reductions import is_one_for_one
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import MODELS, model_name

from . import registry
from .registry import Value

_Chain = tuple[Callable[[Oracle], Oracle], ...]


def own_algorithms(task: str, model: str | None = None) -> list[Algorithm]:
    found = (x for x in registry.algorithms() if x.task.lower() == task)
    return [x for x in found if model in (None, x.oracle.lower())]


@registry.remembered
def methods_of(task: str, model: str) -> dict[str, Algorithm]:
    """Its own come first, and then those that need the fewest reductions."""
    methods: dict[str, Algorithm] = {}
    for other, chain in _simulated(model).items():
        for algorithm in own_algorithms(task, other):
            if (name := algorithm.method.lower()) not in methods:
                if not chain:
                    methods[name] = algorithm
                elif not traits_of(algorithm).same_as:
                    methods[name] = _reduced(algorithm, model, chain)
    return methods


def _simulated(model: str) -> dict[str, _Chain]:
    chains: dict[str, _Chain] = {model: ()}
    for name in (queue := [model]):
        for other, reduction in registry.model_named(name).simulates.items():
            if other.lower() not in registry.models():
                raise InputError(f"the model {name!r} simulates {other!r}, which is not registered")
            if other.lower() not in chains:
                chains[other.lower()] = (*chains[name], reduction)
                queue.append(other.lower())
    return chains


def _reduced(algorithm: Algorithm, model: str, chain: _Chain) -> Algorithm:
    run, traits = partial(_run_through, algorithm, chain), traits_of(algorithm)
    forms = tuple(_reduced(form, model, chain) for form in traits.forms)
    known = {"through": algorithm.oracle.lower(), "forms": forms}
    if not all(map(is_one_for_one, chain)):  # The reduction's own cost is not known.
        takes = tuple(x for x in traits.takes if x != "max_queries")
        traits = Traits(takes=takes, **known)  # type: ignore[arg-type]
        return Algorithm(algorithm.task, model, algorithm.method, run, traits=traits)
    if model in MODELS:  # It answers the very same blocks, so the same counters serve.
        return with_traits(attrs.evolve(algorithm, oracle=model, run=run), **known)
    price = partial(price_of, algorithm) if traits.rounds else None
    traits = attrs.evolve(traits, price=price, **known)  # type: ignore[arg-type]
    return Algorithm(algorithm.task, model, algorithm.method, run, traits=traits)


def _run_through(algorithm: Algorithm, chain: _Chain, oracle: Oracle, settings: Settings) -> Any:
    source = oracle.model
    for reduction in chain:
        oracle = reduction(oracle)
    if not isinstance(oracle, Oracle) or oracle.model != algorithm.oracle.lower():
        raise InputError(
            f"the model {source!r} simulates {algorithm.oracle!r} by a function that gave "
            f"{excerpt(oracle)}, which is no oracle of that model"
        )
    return algorithm.run(oracle, attrs.evolve(settings, oracle=oracle.model))


def values_behind(algorithm: Algorithm) -> list[Value]:
    """The registered values whose code a run of this algorithm uses."""
    task, model = algorithm.task.lower(), algorithm.oracle.lower()
    home = traits_of(algorithm).through
    written = methods_of(task, home)[algorithm.method.lower()] if home else algorithm
    models = (registry.model_named(x) for x in dict.fromkeys([model, home or model]))
    return [written, registry.task_named(task), *models]


def why_not(task: str, model: str, method: str) -> str:
    if reason := registry.task_named(task).why_not(model, method):
        return reason
    homes = [
        x.oracle.lower()
        for x in own_algorithms(task)
        if x.method.lower() == method and not traits_of(x).same_as
    ]
    if not homes:
        return "no algorithm of that name does this task"
    names = " or ".join(map(model_name, homes))
    but = " unless both sides are independent sets" * (model == "is" and "bis" in homes)
    return f"it asks {names} queries, which {model_name(model)} queries cannot simulate{but}"
