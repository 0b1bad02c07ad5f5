"""Keep compiled kernels on disk, without ever trusting a stale or damaged one.

numba's own cache watches only a kernel's own file, fails on a damaged entry, and is of no use once
it is read-only, as in a container.
"""

import hashlib
import inspect
import logging
import pickle
from contextlib import suppress
from typing import Any

from numba.core import caching, config, serialize
from numba.core.runtime import rtsys

from bisketch.core.jit.code_digest import code_digest

#: Says at level INFO that a kernel is about to be compiled.
log = logging.getLogger("bisketch.compile")


#: Why each kernel that this process compiled could not be kept. `bisketch warm` fails on any.
losses: list[str] = []

_Implementation: Any = caching.FunctionCache._impl_class  # noqa: SLF001
#: numba's places, in its order: NUMBA_CACHE_DIR, beside the source, and the user's cache folder.
_GIVEN, _BESIDE, _USERS, *_OTHERS = _Implementation._locator_classes  # noqa: SLF001


class _AnyFolder(_BESIDE):  # type: ignore[misc,valid-type]
    """numba passes over a folder that it cannot write to, even if the kernel is there."""

    def ensure_cache_path(self) -> None:
        pass


class _AnyFolderImplementation(_Implementation):  # type: ignore[misc]
    _locator_classes = (_AnyFolder, *_OTHERS)


def _list_folders(function: Any, locator: Any) -> tuple[list[str], bool]:
    """The folders in which to look for a kernel, and whether the last can be written to."""
    if not isinstance(locator, _AnyFolder):  # Such as for a zipped package.
        return [locator.get_cache_path()], True
    folders = []
    for kind in (_GIVEN, _BESIDE, _USERS) if config.CACHE_DIR else (_BESIDE, _USERS):
        place = kind(function, inspect.getfile(function))
        folders.append(place.get_cache_path())
        with suppress(OSError):
            place.ensure_cache_path()
            return folders, True
    return folders, False


class _CheckedFiles:
    """numba's index and data files, with each entry tied to its key and its checksum.

    It reads from several folders, and writes to the last if that `is_writable`.
    """

    def __init__(self, folders: list[Any], is_writable: bool) -> None:
        self._folders = folders
        self._is_writable = is_writable

    def flush(self) -> None:
        if self._is_writable:
            self._folders[-1].flush()

    def save(self, key: object, data: object) -> None:
        if not self._is_writable:
            raise OSError("no cache folder can be written to")
        packed = serialize.dumps(data)
        self._folders[-1].save(key, (key, hashlib.sha256(packed).digest(), packed))

    def load(self, key: object) -> Any:
        for files in self._folders[:-1]:
            with suppress(Exception):  # Damage in a read-only folder cannot be mended.
                found = _load_checked(files, key)
                if found is not None:
                    return found
        return _load_checked(self._folders[-1], key)


def _load_checked(files: Any, key: object) -> Any:
    entry = files.load(key)
    if entry is None:
        return None
    # Two processes that compile at once may write different entries under one name.
    saved_key, checksum, packed = entry
    is_whole = saved_key == key and checksum == hashlib.sha256(packed).digest()
    return pickle.loads(packed) if is_whole else None


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _AnyFolderImplementation

    def __init__(self, function: Any) -> None:
        if not hasattr(caching.FunctionCache, "_index_key"):
            raise AttributeError("numba would not ask for our key, and entries could be stale")
        super().__init__(function)
        locator = self._impl.locator
        folders, is_writable = _list_folders(function, locator)
        identity = self._impl.filename_base, locator.get_source_stamp()
        files = [caching.IndexDataCacheFile(folder, *identity) for folder in folders]
        self._cache_path = folders[-1]
        self._cache_file = _CheckedFiles(files, is_writable)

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
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # The kernel runs all the same, and is compiled again next time.
            losses.append(getattr(error, "strerror", None) or str(error))


class NoCache(caching.NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        log.info("compiling, with nowhere to keep the result")
        losses.append("there is no cache folder")
