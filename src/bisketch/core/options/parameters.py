"""The parameters that an algorithm or a task declares for itself, with their defaults."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bisketch.core.errors import InputError, excerpt

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def given_parameters(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{name} must be a dict from names to values, not {excerpt(value)}")
    return dict(value)


def is_storable(value: Any) -> bool:
    """Whether a sketch's file can hold the value, and give it back as it was."""
    return value is None or type(value) in _KINDS


def parameter_value(name: str, value: Any, default: Any) -> Any:
    """A value of the default's type. Text is parsed, since that is what a flag gives."""
    if isinstance(default, str) and isinstance(value, str):
        return value
    parsed = _parsed(value) if isinstance(value, str) else value
    if hasattr(parsed, "item") and not getattr(parsed, "ndim", 1):  # One of NumPy's numbers.
        parsed = parsed.item()
    if isinstance(parsed, numbers.Real) and not isinstance(parsed, bool):
        if type(default) is float:
            parsed = float(parsed)
        elif type(default) is int and float(parsed).is_integer():
            parsed = int(float(parsed)) if isinstance(parsed, float) else parsed
    is_right = is_storable(parsed) if default is None else type(parsed) is type(default)
    if not is_right or parsed != parsed:
        wanted = _KINDS.get(type(default), "a number, text, true or false")
        raise InputError(f"the parameter {name} must be {wanted}, not {excerpt(value)}")
    return parsed


def _parsed(text: str) -> Any:
    for parse in (int, float, lambda word: {"true": True, "false": False}[word.lower()]):
        with suppress(ValueError, KeyError):
            return parse(text)
    return text
