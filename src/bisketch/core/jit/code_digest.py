"""A digest of some functions' code, with the helpers and constants that they reach."""

import hashlib
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType
from typing import Any

import numpy as np


def _parts(value: Any, seen: set[int]) -> Iterator[object]:
    """Everything that numba freezes into machine code when a kernel mentions `value`."""
    if id(value) in seen:
        return
    if isinstance(value, FunctionType):
        seen.add(id(value))
        yield from _code_parts(value.__code__, value.__globals__, seen)
        yield from _parts(value.__defaults__, seen)
    elif isinstance(value, partial):
        yield from _parts((value.func, value.args), seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield from (part for item in value for part in _parts(item, seen))
    elif isinstance(value, int | float | str | bytes | np.generic):
        yield value
    elif isinstance(value, type):
        yield value.__name__, getattr(value, "_fields", None)
    elif compiled := getattr(value, "py_func", None) or getattr(value, "_defn", None):
        yield from _parts(compiled, seen)


def _code_parts(code: CodeType, scope: dict[str, Any], seen: set[int]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        is_code = isinstance(constant, CodeType)
        yield from _code_parts(constant, scope, seen) if is_code else _parts(constant, seen)
    for name in code.co_names:
        yield from _parts(scope.get(name), seen)


def _digest(*parts: object) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


def code_digest(functions: tuple[Any, ...]) -> bytes:
    """Changes with the functions' code, and with the helpers and constants that they reach."""
    return _digest(*_parts(functions, set()))
