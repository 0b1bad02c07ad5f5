"""Choose the registered method that is to be a part of a composed design."""

from collections.abc import Mapping
from typing import Any

import attrs

from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, excerpt
from bisketch.core.options.checks import whole
from bisketch.streams.vertices.sets import VertexRange
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.methods import own_algorithms
from bisketch.zoo.choice.request import request_for

#: The options that a part takes from the whole.
_INHERITED = ("oracle", "epsilon", "delta", "seed")


def design_for_part(
    task: str, vertices: int, whole_settings: Settings, options: Mapping[str, Any]
) -> OneRound[Any]:
    """What `bisketch.algorithms.design` returns."""
    if not isinstance(whole_settings, Settings):
        raise InputError(
            f"design takes the settings that your design was given, not {excerpt(whole_settings)}"
        )
    vertices = whole("vertices", vertices, 0)
    inherited = {name: getattr(whole_settings, name) for name in _INHERITED}
    given = {name: value for name, value in options.items() if value is not None}
    request = request_for(task, inherited | given)
    algorithm, settings = choose(request, VertexRange(vertices), one_pass=True)
    name = f"{settings.task} by {settings.oracle} {settings.method}"

    keys = whole_settings.keys
    if keys and not (algorithm.grows and vertices == len(keys.keys)):
        raise InputError(f"{name} cannot follow the growing vertices; leave out grows=True")
    made = algorithm.one_round(vertices, attrs.evolve(settings, keys=keys))
    if made is None:
        raise InputError(f"{name} is no one-round design. {_advice(settings.task)}")
    return made


def _advice(task: str) -> str:
    for algorithm in own_algorithms(task):
        if not algorithm.is_adaptive:
            return f'Give oracle="{algorithm.oracle}" and method="{algorithm.method}"'
    return "This task has none"
