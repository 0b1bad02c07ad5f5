"""Checks on the values of options."""

import csv
import numbers
from collections.abc import Iterable
from typing import Any

from bisketch.core.errors import InputError, excerpt


def whole(name: str, value: Any, least: float = -float("inf"), most: float = float("inf")) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {excerpt(value)}")
    if not least <= int(value) <= most:
        bound = f"at least {least:,}" if int(value) < least else f"at most {most:,}"
        raise InputError(f"{name} must be {bound}, not {excerpt(value)}")
    return int(value)


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"unknown {name} {excerpt(value)}; choose {', '.join(choices)}")
    return value.lower()


def fraction(name: str, value: Any, least: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) < 1:
        raise InputError(
            f"{name} must be at least {least:g} and below 1, such as 0.1; got {excerpt(value)}"
        )
    return float(value)


def count_range(name: str, value: Any) -> tuple[int, int]:
    """From "LOW:HIGH" or two numbers. One number stands for a range from 0."""
    bounds: list[Any]
    try:
        if isinstance(value, str):
            bounds = value.split(":")
        else:
            bounds = [value] if isinstance(value, numbers.Real) else list(value)
        if len(bounds) == 1:
            bounds = [0, *bounds]
        low, high = (int(float(bound)) for bound in bounds)
    except (TypeError, ValueError, OverflowError):
        low, high = 1, 0
    if not 0 <= low <= high <= 2**63:
        raise InputError(f"{name} must be LOW:HIGH with 0 <= LOW <= HIGH, not {excerpt(value)}")
    return low, high


def lower_case(name: str, value: Any) -> str:
    """A name that the registry is to look up."""
    return str(value).lower()


def listed(name: str, value: Any) -> tuple[str | int, ...]:
    """Names or numbers, from a list or from text with commas. Quotes keep a comma inside one."""
    if isinstance(value, str):
        try:
            [cells] = csv.reader([value], skipinitialspace=True)
        except csv.Error:
            raise InputError(f"{name} must be a list with commas, not {excerpt(value)}") from None
        return tuple(cell.strip() for cell in cells)
    items = list(value) if isinstance(value, Iterable) else [value]
    return tuple(
        item if isinstance(item, str) else whole(f"each of {name}", item) for item in items
    )


def cell_separator(name: str, value: Any) -> str:
    """A tab is hard to type, so it may be spelled out."""
    if not isinstance(value, str) or not value or set(value) & set('"\r\n\0'):
        raise InputError(
            f"{name} must be text without quotes or line ends, such as ';', not {excerpt(value)}"
        )
    return "\t" if value in ("\\t", "tab") else value
