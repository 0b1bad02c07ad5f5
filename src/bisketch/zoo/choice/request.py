"""What a user asked for, checked, before a model and a method are chosen for it."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.paper import PaperConstants
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError
from bisketch.core.options import Asking, Constraints
from bisketch.core.options.declare import checked
from bisketch.streams.vertices.labels import label_text
from bisketch.zoo import registry
from bisketch.zoo.choice.defaults import PLAIN, Defaults
from bisketch.zoo.choice.rules import constant_labels, required_pairs


@attrs.frozen
class Request:
    """A task, and those of its options that the user set."""

    task: str
    options: Mapping[str, Any]
    defaults: Defaults = PLAIN
    #: The sizes of two sides, if every edge runs between them.
    sides: tuple[int, int] | None = None
    #: Whether a black box has already been asked by this algorithm with these settings. It is None
    #: if the box holds no earlier run.
    has_begun: Callable[[Algorithm, Settings], bool] | None = None
    #: Called after each round of a search with its queries so far, and what it knows.
    report: Callable[[int, str], None] | None = None

    @property
    def is_by_price(self) -> bool:
        """Whether the method is to be the cheapest one within the rounds allowed."""
        return "rounds" in self.options and "method" not in self.options

    def changed(self, **options: Any) -> "Request":
        """The same with other values of some options, which are not checked. None unsets one."""
        merged = {**self.options, **options}
        return attrs.evolve(self, options={k: x for k, x in merged.items() if x is not None})


def request_for(task: str, options: Mapping[str, Any], **context: Any) -> Request:
    """Check the options of `Asking` and `Constraints`. Any others are passed over.

    `context` is the further fields of the `Request`.
    """
    wanted = registry.task_named(task)
    given = checked(Asking, options) | checked(Constraints, options)
    for name in ("k", "of"):
        if name in given and name not in wanted.options:
            others = [x for x, other in registry.tasks().items() if name in other.options]
            raise InputError(f"{name} goes with the task {' or '.join(others)}, not {wanted.name}")
    if not isinstance(given.get("constants", PaperConstants()), PaperConstants):
        raise InputError('constants must be PaperConstants, and go with method="paper"')
    request = Request(wanted.name.lower(), given, **context)
    return request.changed(
        of=_sorted_labels(given.get("of")),
        thorough=bool(given.get("thorough")) or None,
        requires=required_pairs(given.get("requires")),
        always=constant_labels(given.get("always")),
    )


def _sorted_labels(given: Any) -> tuple[Any, ...] | None:
    """The option `of` as plain values in one order, so that equal requests make equal sketches."""
    if given is None:
        return None
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        given = [given]
    by_text = {}
    for item in given:
        label = item.item() if isinstance(item, np.generic) else item
        text = label_text(label)
        by_text[text] = label if type(label) is int else text
    if not by_text:
        raise InputError("of names no vertex; leave it out to ask about them all")
    return tuple(by_text[text] for text in sorted(by_text))
