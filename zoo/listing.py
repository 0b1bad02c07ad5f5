"""What is registered, as plain rows."""

from collections.abc import Iterator
from typing import Any

from bisketch.algorithms.algorithm import traits_of
from bisketch.oracles.queries import MODELS

from . import registry
from .pairings import methods_of, values_behind


def described_methods(task: str) -> Iterator[dict[str, Any]]:
    """`rounds` is empty where they depend on the graph."""
    for model in registry.models():
        for name, algorithm in methods_of(task, model).items():
            traits, origin = traits_of(algorithm), registry.origin_of(values_behind(algorithm)[0])
            forms = algorithm, *traits.forms
            rounds = (traits_of(form).rounds for form in forms)
            yield {
                "task": task,
                "oracle": model,
                "method": name,
                "rounds": sorted(filter(None, rounds)),
                "sketch": model in MODELS and any(x.streams and not x.is_adaptive for x in forms),
                "through": traits.through,
                "plugin": origin and origin.name,
            }
