"""Which algorithms a model has: its own, and those of the models that it can simulate."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, excerpt
from bisketch.oracles.black_box.written_out import SharedRounds, WrittenOut
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import kind_of, model_name
from bisketch.oracles.wrappers.reductions import is_one_for_one
from bisketch.zoo import registry
from bisketch.zoo.registry import Value

#: The baseline that asks about each pair. It also turns a list of edges into any outcome.
EVERY_PAIR = "all-pairs"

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
                elif not algorithm.alias_of:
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
    """Another model's algorithm as one of this model."""
    reduced = attrs.evolve(
        algorithm,
        oracle=model,
        run=partial(_run_through, algorithm, chain),
        through=algorithm.oracle.lower(),
        variants=tuple(_reduced(variant, model, chain) for variant in algorithm.variants),
    )
    keeps_cost = all(map(is_one_for_one, chain))
    if keeps_cost and registry.model_named(model).has_counters:
        return reduced  # It answers the very same blocks, so the same counters serve.
    reduced = attrs.evolve(reduced, streams=False, scales=False, design=None)
    if keeps_cost:
        return reduced
    takes = tuple(name for name in algorithm.takes if name != "max_queries")
    unknown: dict[str, Any] = dict.fromkeys(["rounds", "price", "typical_price"])
    return attrs.evolve(reduced, takes=takes, anytime=False, **unknown)


def _run_through(algorithm: Algorithm, chain: _Chain, oracle: Oracle, settings: Settings) -> Any:
    source = oracle.model
    for reduction in chain:
        asked, oracle = oracle, reduction(oracle)
        if isinstance(oracle, WrittenOut):
            oracle = SharedRounds(oracle, asked)
    if not isinstance(oracle, Oracle) or oracle.model != algorithm.oracle.lower():
        raise InputError(
            f"the model {source!r} simulates {algorithm.oracle!r} by a function that gave "
            f"{excerpt(oracle)}, which is no oracle of that model"
        )
    return algorithm.run(oracle, attrs.evolve(settings, oracle=oracle.model))


def as_written(algorithm: Algorithm) -> Algorithm:
    """The algorithm in its own model, if it runs here by a reduction, or else itself."""
    if algorithm.through is None:
        return algorithm
    return methods_of(algorithm.task.lower(), algorithm.through)[algorithm.method.lower()]


def values_behind(algorithm: Algorithm) -> list[Value]:
    """The registered values whose code a run of this algorithm uses."""
    model = algorithm.oracle.lower()
    model_names = dict.fromkeys([model, algorithm.through or model])
    models = [registry.model_named(name) for name in model_names]
    return [as_written(algorithm), registry.task_named(algorithm.task.lower()), *models]


def why_not(task: str, model: str, method: str) -> str:
    if reason := registry.task_named(task).why_not(model, method):
        return reason
    homes = [
        x.oracle.lower()
        for x in own_algorithms(task)
        if x.method.lower() == method and not x.alias_of
    ]
    if not homes:
        return "no algorithm of that name does this task"
    names = " or ".join(map(model_name, homes))
    is_half_simulated = kind_of(model).sees_inside and any(kind_of(x).sets for x in homes)
    but = " unless both sides are independent sets" if is_half_simulated else ""
    return f"it asks {names} queries, which {model_name(model)} queries cannot simulate{but}"


def described_methods(task: str) -> Iterator[dict[str, Any]]:
    """Each method of a task as a plain row. `rounds` is empty where they depend on the graph."""
    for model in registry.models():
        for name, algorithm in methods_of(task, model).items():
            origin = registry.origin_of(as_written(algorithm))
            variants = algorithm, *algorithm.variants
            is_sketch = any(x.streams and not x.is_adaptive for x in variants)
            yield {
                "task": task,
                "oracle": model,
                "method": name,
                "rounds": sorted(x.rounds for x in variants if x.rounds),
                "sketch": is_sketch and registry.model_named(model).has_counters,
                "params": {**registry.task_named(task).params, **algorithm.params},
                "through": algorithm.through,
                "plugin": origin and origin.name,
            }
