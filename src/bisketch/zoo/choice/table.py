"""What is registered, as plain rows."""

from collections.abc import Iterator
from typing import Any

from bisketch.zoo import registry
from bisketch.zoo.choice.methods import methods_of, values_behind


def described_methods(task: str) -> Iterator[dict[str, Any]]:
    """`rounds` is empty where they depend on the graph."""
    for model in registry.models():
        for name, algorithm in methods_of(task, model).items():
            origin = registry.origin_of(values_behind(algorithm)[0])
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
