"""A user's small function of an edge and a key, compiled for whole batches."""

import hashlib
import re
import warnings
from collections.abc import Callable, Iterator
from threading import Lock
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError, NumbaWarning, UnsupportedBytecodeError

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array

#: It is tried on every pair of so many vertices, and on so many other pairs.
_FIRST_VERTICES, _OTHER_PAIRS = 48, 4096
_MOST_KEPT = 64
_WHAT_COMPILES = (
    "It is compiled by numba and gets one edge at a time. It may use numbers, `if`, loops, `math`, "
    "`hashed`, NumPy arrays that it only reads, and functions of the same kind. It may not use "
    "dicts, lists from outside it, objects or `self`"
)

_compiled: dict[tuple[Any, ...], Callable[..., None]] = {}
_compiling = Lock()


class EdgeFunction:
    """`function(u, v, key)`, which returns a whole number for each of the names in `outputs`."""

    def __init__(self, function: Callable[..., Any], name: str, outputs: tuple[str, ...]) -> None:
        self.name, self._outputs = name, outputs
        self._function: Any = getattr(function, "py_func", function)
        if not isinstance(self._function, FunctionType):
            raise InputError(
                f"{name} must be a plain function of u, v and key, not {excerpt(function)}"
            )
        self._loop: Callable[..., None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_loop": None}

    def on(self, u: Array, v: Array, key: int) -> Array:
        """A row for each output, and a column for each edge."""
        self._loop = self._loop or self._compiled_loop()
        results = np.empty((len(self._outputs), len(u)), np.int64)
        try:
            self._loop(_column(u), _column(v), key, results[0], results[-1])
        except (ArithmeticError, LookupError, ValueError, AssertionError) as error:
            raise InputError(f"{self.name} raised {error!r} on some edge") from None
        return results

    def digest(self, vertices: int, key: int) -> str:
        """A name for what it does. Unlike its bytecode, that is the same in every Python."""
        results = self.on(*trial_pairs(vertices), key).astype("<i8").tobytes()
        return hashlib.sha256(
            results + repr(sorted(_captured(self._function))).encode()
        ).hexdigest()

    def _compiled_loop(self) -> Callable[..., None]:
        # A design makes its function anew for each plan, so the code and its inputs are the key.
        name = (*_codes(self._function), *_captured(self._function), self._outputs)
        with _compiling:
            if name not in _compiled:
                if len(_compiled) >= _MOST_KEPT:
                    del _compiled[next(iter(_compiled))]
                _compiled[name] = _loop_over(self._checked(), len(self._outputs))
            return _compiled[name]

    def _checked(self) -> Any:
        """The compiled function, if it compiles and returns whole numbers."""
        wanted = " and ".join(self._outputs)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NumbaWarning)
                compiled = _jitted(self._function)
                compiled.compile((numba.int64,) * 3)
        except (NumbaError, UnsupportedBytecodeError, TypeError) as error:
            raise InputError(f"{self._why_not(error)}. {_WHAT_COMPILES}") from None
        returned = compiled.nopython_signatures[0].return_type
        is_tuple = isinstance(returned, numba.types.BaseTuple)
        kinds = list(returned) if is_tuple else [returned]
        is_whole = all(isinstance(x, numba.types.Integer | numba.types.Boolean) for x in kinds)
        if not is_whole or len(kinds) != len(self._outputs) or is_tuple != (len(kinds) > 1):
            raise InputError(
                f"{self.name} must return {wanted} as whole numbers on every path, but it returns "
                f"({', '.join(map(str, kinds))}). For a whole number, use // and not /, or int()"
            )
        return compiled

    def _why_not(self, error: Exception) -> str:
        """Python's own error is the clearer, if the function fails there too."""
        try:
            self._function(0, 1, 1)
        except Exception as plain:
            return f"{self.name}(u, v, key) raised {plain!r}"
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        lines = [x for x in text.splitlines() if x.strip() and not x.startswith("Failed in")]
        line = re.search(r'File "[^"]*", (line \d+)', text)
        return (
            f"{self.name} cannot be compiled{f' at {line[1]}' if line else ''}: {lines[0].strip()}"
        )


def trial_pairs(vertices: int) -> tuple[Array, Array]:
    """Some ordered pairs of different vertices, which are the same on every machine."""
    first = min(vertices, _FIRST_VERTICES)
    steps = np.arange(_OTHER_PAIRS * bool(vertices), dtype=np.uint64)
    others = (
        steps * np.uint64(x) >> np.uint64(20) for x in (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F)
    )
    u, v = (
        np.r_[near.ravel(), vertices - 1 - (far % max(vertices, 1)).astype(np.int64)]
        for near, far in zip(np.indices((first, first)), others, strict=True)
    )
    return u[u != v], v[u != v]


def _column(vertices: Array) -> Array:
    return np.require(vertices, np.uint32, ["C", "W"])


def _loop_over(function: Any, outputs: int) -> Callable[..., None]:
    def one(u: Array, v: Array, key: int, first: Array, _last: Array) -> None:
        for i in range(len(u)):
            first[i] = function(np.int64(u[i]), np.int64(v[i]), key)

    def two(u: Array, v: Array, key: int, first: Array, last: Array) -> None:
        for i in range(len(u)):
            first[i], last[i] = function(np.int64(u[i]), np.int64(v[i]), key)

    loop: Callable[..., None] = numba.njit(nogil=True)(one if outputs == 1 else two)
    return loop


def _inputs(function: Any) -> Iterator[tuple[str, Any]]:
    """The globals, enclosing variables and defaults that a function may read."""
    code = function.__code__
    yield from ((x, function.__globals__[x]) for x in code.co_names if x in function.__globals__)
    cells = function.__closure__ or ()
    yield from zip(code.co_freevars, (cell.cell_contents for cell in cells), strict=True)
    yield from (("", value) for value in function.__defaults__ or ())


def _is_helper(value: Any) -> bool:
    """Whether it is a user's function in plain Python."""
    package = (getattr(value, "__module__", None) or "").partition(".")[0]
    return isinstance(value, FunctionType) and package not in ("bisketch", "numpy", "numba")


def _reached(function: Any) -> list[Any]:
    found = [function]
    for caller in found:
        called = (getattr(x, "py_func", x) for _, x in _inputs(caller))
        found += [x for x in called if _is_helper(x) and x not in found]
    return found


def _codes(function: Any) -> list[Any]:
    """Its code and its helpers', and which object each of their other inputs is."""
    reached = _reached(function)
    others = (x for helper in reached for _, x in _inputs(helper) if not _is_helper(x))
    return [x.__code__ for x in reached] + [id(x) for x in others if _value_text(x) is None]


def _value_text(value: Any) -> str | None:
    if isinstance(value, np.ndarray):
        return repr((value.shape, hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()))
    if isinstance(value, np.generic):
        return repr(value.item())
    return repr(value) if isinstance(value, int | float | str | tuple) else None


def _captured(function: Any) -> list[str]:
    """The numbers and arrays that numba would freeze into it."""
    values = (_value_text(x) for helper in _reached(function) for _, x in _inputs(helper))
    return [text for text in values if text is not None]


def _jitted(function: Any, callers: tuple[Any, ...] = ()) -> Any:
    """The function compiled, with the plain functions that it calls."""

    def linked(value: Any) -> Any:
        is_plain = _is_helper(value) and value not in (*callers, function)
        return _jitted(value, (*callers, function)) if is_plain else value

    code, names = function.__code__, function.__globals__
    names = names | {x: linked(names[x]) for x in code.co_names if x in names}
    cells = tuple(type(cell)(linked(cell.cell_contents)) for cell in function.__closure__ or ())
    twin = FunctionType(code, names, function.__name__, function.__defaults__, cells)
    if function.__defaults__ and not callers:  # As in `lambda u, v, key, cells=cells: ...`.
        inner = numba.njit(boundscheck=True, forceinline=True)(twin)
        return numba.njit(forceinline=True)(lambda u, v, key: inner(u, v, key))
    return numba.njit(boundscheck=True, forceinline=True)(twin)
