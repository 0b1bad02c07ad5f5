"""What a sweep varies: its axes, and the grid of their values."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, TypeAlias

from bisketch.core.errors import InputError, excerpt
from bisketch.core.options import checked_option
from bisketch.core.options.checks import one_of, whole
from bisketch.core.options.parameters import parameter_value
from bisketch.oracles.wrappers.votes import checked_rates

#: A value for each axis. The first is the one that the figures run along.
Cell: TypeAlias = dict[str, Any]

#: The axes that set an option of the run, and that option.
SWEPT = {
    "queries": "max_queries",
    "rounds": "rounds",
    "epsilon": "epsilon",
    "delta": "delta",
    "k": "k",
    "noise": "noise",
}
#: The axes that set the size of a generated graph.
SIZES = ("vertices", "edges", "density")
_USAGE = "--over takes a name and numbers, as in queries=1000,10000, or a parameter and its values"


def checked_axes(over: Any, params: Mapping[str, Any]) -> dict[str, list[Any]]:
    """From "NAME=A,B,C", a name and its values, a dict, or a list of any of these.

    `params` has the defaults of the parameters that may be swept too.
    """
    axes: dict[str, list[Any]] = {}
    for name, given in _named_values(over):
        if name not in params or name in (*SWEPT, *SIZES):
            name = one_of("thing to sweep over", name, (*SWEPT, *SIZES, *params))
        if name in axes:
            raise InputError(f"--over names {name} twice; give all its values in one list")
        axes[name] = list(dict.fromkeys(_checked(name, value, params) for value in given))
    if not axes or not all(axes.values()):
        raise InputError(_USAGE)
    if axes.keys() >= {"edges", "density"}:
        raise InputError("sweep over the edges or over the density, not both")
    return axes


def cells_of(axes: Mapping[str, list[Any]]) -> Iterator[Cell]:
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def _named_values(over: Any) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(over, str):
        name, _, values = over.partition("=")
        yield name.strip(), [x.strip() for x in values.split(",")] if values else []
    elif isinstance(over, Mapping):
        for pair in over.items():
            yield from _named_values(pair)
    elif not isinstance(over, list | tuple):
        raise InputError(_USAGE)
    elif len(over) == 2 and isinstance(over[0], str) and "=" not in over[0]:
        if isinstance(over[1], str) or not hasattr(over[1], "__iter__"):
            raise InputError(_USAGE)
        yield over[0], list(over[1])
    else:
        for axis in over:
            yield from _named_values(axis)


def _checked(name: str, given: Any, params: Mapping[str, Any]) -> Any:
    if name not in (*SWEPT, *SIZES):
        is_number = type(params[name]) in (int, float)
        value = parameter_value(name, _number(given) if is_number else given, params[name])
        return str(value).lower() if isinstance(value, bool) else value
    value = _number(given)
    if name == "noise":
        checked_rates(value, value)
    elif name in ("epsilon", "delta"):
        checked_option(name, value)
    elif name == "density":
        checked_density(value)
    else:
        whole(name, value, 1)
    return value


def checked_density(value: Any) -> float:
    if not isinstance(value, int | float) or not 0 < value < 2**32:
        raise InputError(f"density is the edges for each vertex, above 0, not {excerpt(value)}")
    return int(value) if float(value).is_integer() else value


def _number(given: Any) -> int | float:
    try:
        base, _, power = str(given).replace("**", "^").partition("^")
        number = float(float(base) ** float(power or 1))
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(_USAGE) from None
    return int(number) if number.is_integer() else number
