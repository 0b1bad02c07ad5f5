"""Load a plug-in that the user names or has installed. A data file never names one to load."""

import hashlib
import inspect
import os
import runpy
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.errors import PluginError, warn
from bisketch.core.jit.code_digest import code_digest
from bisketch.zoo import registry
from bisketch.zoo.registry import Origin, Value


class Extras(NamedTuple):
    """What plug-ins offer to `compare` alone."""

    #: Those of `ALGORITHMS` whose names were taken.
    algorithms: list[Algorithm]
    oracles: dict[str, Callable[..., Any]]
    files: set[str]


@contextmanager
def _loading(name: str) -> Iterator[None]:
    try:
        yield
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        raise registry.plugin_error(name, error) from error


@contextmanager
def plugins_loaded(names: Iterable[str]) -> Iterator[Extras]:
    """Run each file, or import each module. What the files register lasts for this block."""
    extras = Extras([], {}, files := set[str]())
    try:
        for name in names:
            if not (name.endswith(".py") or os.sep in name or os.path.isfile(name)):
                _load(name, os.getcwd(), lambda x: vars(import_module(x)), extras)
            elif not os.path.isfile(name):
                raise PluginError(f"the plug-in {name} is no file")
            elif os.path.realpath(name) not in map(os.path.realpath, files):
                files.add(name)
                _load(name, os.path.dirname(os.path.abspath(name)), runpy.run_path, extras)
        yield extras
    finally:
        registry.forget(lambda origin: origin.name in files)


def _load(name: str, folder: str, run: Callable[[str], Mapping[str, Any]], extras: Extras) -> None:
    if folder not in sys.path:  # For the modules beside it.
        sys.path.append(folder)
    before, was_imported = len(registry.plugged_in()), name in sys.modules
    with _loading(name):
        scope = run(name)
        _take_lists(scope, Origin(name, scope), extras)
    is_idle = len(registry.plugged_in()) == before and not was_imported
    if (
        is_idle
        and not registry.has_values_from(name)
        and not {"ALGORITHMS", "ORACLES"} & scope.keys()
    ):
        raise PluginError(
            f"the plug-in {name} registers nothing, and defines neither ALGORITHMS nor ORACLES; "
            "call bisketch.register as it is imported"
        )


def _take_lists(scope: Mapping[str, Any], origin: Origin, extras: Extras) -> None:
    extras.oracles.update(scope.get("ORACLES", {}))
    for algorithm in scope.get("ALGORITHMS", ()):
        holder = registry.holder_of(algorithm) if isinstance(algorithm, Algorithm) else None
        if holder is None:
            registry.enter(algorithm, origin)
        elif holder is not algorithm:
            warn(f"{origin.name}: {registry.describe(algorithm)} is taken; only compare runs it")
            extras.algorithms.append(algorithm)


def load_entry_point(point: Any) -> None:
    """It may name a module, a function to call, or one or more values to register."""
    with _loading(point.value):
        found = point.load()
        scope = vars(sys.modules[point.module])
        origin = Origin(point.module, scope)
        if inspect.ismodule(found):
            return _take_lists(scope, origin, Extras([], {}, set()))
        found = found() if callable(found) else found
        for value in [found] if isinstance(found, Value) else found or ():
            if registry.origin_of(value) is None:
                registry.enter(value, origin)


def digest_of(values: Iterable[Value]) -> str:
    """Changes with the code of the plug-ins among these values, and is empty if there is none."""
    parts: list[object] = []
    for value in values:
        if origin := registry.origin_of(value):
            files = sorted(_own_files(origin.scope, origin.name.partition(".")[0], set()))
            functions = tuple(x for x in attrs.astuple(value, recurse=False) if callable(x))
            parts += [Path(file).read_bytes() for file in files] or [code_digest(functions)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12] if parts else ""


def _own_files(scope: Mapping[str, Any], package: str, seen: set[str]) -> set[str]:
    """A module's file, and those of the modules that it uses, other than libraries."""
    file, top = scope.get("__file__"), str(scope.get("__name__")).partition(".")[0]
    if not isinstance(file, str) or file in seen or not os.path.isfile(file) or top == "bisketch":
        return seen
    libraries = tuple(sysconfig.get_path(x) for x in ("stdlib", "purelib", "platlib"))
    if top == package or not file.startswith(libraries):
        seen.add(file)
        for used in list(scope.values()):
            if inspect.isfunction(used) or inspect.isclass(used):
                used = sys.modules.get(used.__module__)
            if inspect.ismodule(used):
                _own_files(vars(used), package, seen)
    return seen
