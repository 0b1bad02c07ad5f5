"""Keep compiled kernels on disk, without ever trusting a stale or damaged one.

numba's own cache watches only a kernel's own file, and fails on a damaged entry.
"""

import hashlib
import logging
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType
from typing import Any

import numpy as np
from numba.core import caching, serialize

#: Says at level INFO that a kernel is about to be compiled.
log = logging.getLogger("bisketch.compile")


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


class _CheckedFiles:
    """numba's index and data files, with each entry tied to its key and its checksum."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: object, data: object) -> None:
        packed = serialize.dumps(data)
        self._files.save(key, (key, hashlib.sha256(packed).digest(), packed))

    def load(self, key: object) -> Any:
        if (entry := self._files.load(key)) is None:
            return None
        # Two processes that compile at once may write different entries under one name.
        saved_key, checksum, packed = entry
        is_whole = saved_key == key and checksum == hashlib.sha256(packed).digest()
        return pickle.loads(packed) if is_whole else None


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def _index_key(self, signature: Any, codegen: Any) -> bytes:
        fields = [getattr(argument, "fields", None) for argument in signature]
        return _digest(signature, fields, codegen.magic_tuple(), *_parts(self._py_func, set()))

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = None
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
        if loaded is None:
            log.info("compiling %s", self._py_func.__name__)
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # The kernel runs all the same, and is compiled again next time.
            super().save_overload(signature, compiled)


class NoCache(caching.NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        log.info("compiling, with nowhere to keep the result")
