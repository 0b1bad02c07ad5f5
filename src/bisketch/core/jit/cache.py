"""Keep compiled kernels on disk, without ever trusting a stale or damaged one.

numba's own cache watches only a kernel's own file, and fails on a damaged entry.
"""

import hashlib
import logging
import pickle
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys

from bisketch.core.jit.code_digest import code_digest

#: Says at level INFO that a kernel is about to be compiled.
log = logging.getLogger("bisketch.compile")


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
        if not hasattr(caching.FunctionCache, "_index_key"):
            raise AttributeError("numba would not ask for our key, and entries could be stale")
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def _index_key(self, signature: Any, codegen: Any) -> bytes:
        fields = [getattr(argument, "fields", None) for argument in signature]
        code = code_digest((self._py_func,))
        return hashlib.sha256(
            repr((signature, fields, codegen.magic_tuple(), code)).encode()
        ).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = None
        try:
            loaded = self._load_quickly(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
        if loaded is None:
            log.info("compiling %s", self._py_func.__name__)
        return loaded

    def _load_quickly(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it needs to compile, SciPy's BLAS included."""
        if not hasattr(self, "_load_overload"):
            return super().load_overload(signature, context)
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # The kernel runs all the same, and is compiled again next time.
            super().save_overload(signature, compiled)


class NoCache(caching.NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        log.info("compiling, with nowhere to keep the result")
