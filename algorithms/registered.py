"""The registered one-round designs, as parts for a plug-in's own."""

from importlib import import_module
from typing import Any, Unpack, cast

from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.options import Asking
from bisketch.core.options.declare import with_options


@with_options
def design(
    task: str, vertices: int, settings: Settings, **options: Unpack[Asking]
) -> OneRound[Any]:
    """The plan and the decoder of a registered one-round method, for `Mapped` and `Together`.

    Parameters
    ----------
    task
        The name of a task that has a one-round method.
    vertices
        The number of vertices that the design is for.
    settings
        The settings that your own design was given. Their model, epsilon, delta and seed are used
        in place of the defaults below, unless you give those options.

    Examples
    --------
    >>> def finer(n, settings):
    ...     return design("count", n, settings, method="tuned", epsilon=settings.epsilon / 2)
    >>> _ = bisketch.register(bisketch.Algorithm.from_design("count", "or", "finer", finer))
    >>> bisketch.plan("count", vertices=2**20, oracle="or", method="finer").queries > 7534
    True
    """
    # The registry lies above the algorithms and imports them, so it cannot be imported at the top.
    parts = import_module("bisketch.zoo.choice.parts")
    return cast(OneRound[Any], parts.design_for_part(task, vertices, settings, options))
