"""The one registry of models, tasks and algorithms. Everything else looks them up here."""

import inspect
import os
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias, TypeVar

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.errors import BisketchError, PluginError, excerpt
from bisketch.core.options import Asking, Constraints
from bisketch.core.options.checks import one_of
from bisketch.core.options.declare import declarations
from bisketch.core.options.parameters import is_storable
from bisketch.streams.opening import detect
from bisketch.streams.opening.format import Format
from bisketch.zoo.values import Family, Model, Task

Value: TypeAlias = Model | Task | Algorithm | Family | Format
_KINDS = {Model: "model", Task: "task", Family: "family", Format: "format"}
_Value = TypeVar("_Value", bound=Value)


class Origin(NamedTuple):
    """The module or file that registered a value."""

    name: str
    #: Its global names, from which its code can be found.
    scope: Mapping[str, Any]
    #: Its real path, if it has one.
    file: str | None = None


class Entry(NamedTuple):
    value: Any
    #: None for what is built in.
    origin: Origin | None


_entries: dict[tuple[str, ...], Entry] = {}
_lock = threading.RLock()
_loaded: set[str] = set()
_caches: list[Any] = []
_Found = TypeVar("_Found")


def register(value: _Value) -> _Value:
    """Add a `value` and return it: a `Model`, `Task`, `Algorithm`, `Family` or `Format`.

    From then on it works wherever a built-in one does. A taken name is refused, and an algorithm's
    task and model must be registered before it.

    >>> register(bisketch.Task("count", "Mine.", len, min))
    Traceback (most recent call last):
    bisketch.core.errors.PluginError: ...the task 'count' is taken, by bisketch itself...
    """
    scope = inspect.currentframe().f_back.f_globals  # type: ignore[union-attr]
    enter(value, origin_of_scope(scope))
    return value


def origin_of_scope(scope: Mapping[str, Any]) -> Origin | None:
    """The file to name in errors and to send to workers. Every process has bisketch's own."""
    name = str(scope.get("__name__"))
    if name.partition(".")[0] == "bisketch":
        return None
    is_script = name == "__main__" or name.startswith("<")
    file = scope.get("__file__")
    return Origin(str(file or name) if is_script else name, scope, file and os.path.realpath(file))


def enter(value: Value, origin: Origin | None) -> None:
    with _lock:
        if origin is not None:
            _load("builtin")
        try:
            key = _checked_key(value)
            if key in _entries and not _is_second_load(owner := _entries[key].origin, origin):
                raise PluginError(
                    f"{describe(value)} is taken, by {owner.name if owner else 'bisketch itself'}; "
                    "give yours another name"
                )
        except PluginError as error:
            raise PluginError(f"the plug-in {origin and origin.name}: {error}") from None
        _entries.setdefault(key, Entry(value, origin))
        _changed()


def _is_second_load(first: Origin | None, second: Origin | None) -> bool:
    """Whether one file has run twice, as when it is named as a plug-in and imported by another."""
    if not first or not second or first.scope.get("__name__") == second.scope.get("__name__"):
        return False
    return first.file is not None and first.file == second.file


def _key(value: Value) -> tuple[str, ...]:
    if isinstance(value, Algorithm):
        return "algorithm", value.task.lower(), value.oracle.lower(), value.method.lower()
    return next(x for kind, x in _KINDS.items() if isinstance(value, kind)), value.name.lower()


def describe(value: Value) -> str:
    kind, *names = _key(value)
    return f"the {kind} {' '.join(names)!r}"


def _checked_key(value: Any) -> tuple[str, ...]:
    functions: dict[str, Any]
    if isinstance(value, Algorithm):
        names, functions = [value.task, value.oracle, value.method], {"run": value.run}
    elif isinstance(value, Task):
        names, functions = [value.name], {"truth": value.truth, "error": value.error}
    elif isinstance(value, Family):
        names, functions = [value.name], {"generate": value.generate}
    elif isinstance(value, Format):
        names, functions = [value.name], {"recognises": value.recognises, "read": value.read}
    elif isinstance(value, Model) and isinstance(value.simulates, Mapping):
        names, functions = [value.name], {"answer": value.answer, **value.simulates}
    else:
        raise PluginError(
            f"register takes an Algorithm, a Task, a Family, a Format, or a Model whose "
            f"`simulates` is a dict, not {excerpt(value)}"
        )
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise PluginError(f"a name must be text, not {excerpt(name)}")
    for role, function in functions.items():
        if not callable(function):
            raise PluginError(
                f"{describe(value)} needs a function for {role}, not {excerpt(function)}"
            )
    if not isinstance(value, Model | Format):
        _check_declarations(value)
    needs = [("task", value.task), ("model", value.oracle)] if isinstance(value, Algorithm) else []
    for kind, name in needs:
        if (kind, name.lower()) not in _entries and name.lower() not in (known := _all(kind)):
            raise PluginError(
                f"{describe(value)} needs the {kind} {name!r}. Register that first, or choose "
                f"{', '.join(known)}"
            )
    return _key(value)


def _check_declarations(value: Task | Algorithm | Family) -> None:
    params = value.params
    if not isinstance(params, Mapping) or not all(map(is_storable, params.values())):
        raise PluginError(
            f"the params of {describe(value)} must be a dict of numbers, text or Booleans, which a "
            f"sketch's file can hold, not {excerpt(params)}"
        )
    if not isinstance(value, Algorithm):
        return
    if value.rounds is not None and (type(value.rounds) is not int or value.rounds < 1):
        raise PluginError(f"the rounds of {describe(value)} must be a whole number from 1")
    for name in (*value.takes, *value.ignores):
        if name not in (known := declarations(Asking) | declarations(Constraints)):
            raise PluginError(
                f"{describe(value)} names the option {excerpt(name)}; choose {', '.join(known)}, "
                "or declare your own in `params`"
            )


def _load(module: str) -> None:
    """Importing either module registers what it has. They import this one, and so load late."""
    with _lock:
        if module not in _loaded:
            _loaded.add(module)
            try:
                import_module(f".{module}", __package__)
                _changed()
            except BaseException:
                _loaded.discard(module)
                raise


def remembered(look_up: Callable[..., _Found]) -> Callable[..., _Found]:
    """Cache until the registry changes. A replay looks its values up for every result."""
    cached = cache(look_up)
    _caches.append(cached)
    return cached


def _changed() -> None:
    for cached in _caches:
        cached.cache_clear()


@remembered
def _all(kind: str) -> dict[str, Any]:
    _load("builtin")
    _load("installed")
    with _lock:
        return {" ".join(key[1:]): x.value for key, x in _entries.items() if key[0] == kind}


def models() -> dict[str, Model]:
    return _all("model")


def tasks() -> dict[str, Task]:
    return _all("task")


def families() -> dict[str, Family]:
    return _all("family")


def formats() -> dict[str, Format]:
    return _all("format")


# `streams` lies below the registry and cannot import it, so it is handed this function.
detect.known_formats = formats


def algorithms() -> list[Algorithm]:
    return list(_all("algorithm").values())


def model_named(name: Any) -> Model:
    return (known := models())[one_of("oracle", name, tuple(known))]


def task_named(name: Any) -> Task:
    return (known := tasks())[one_of("task", name, tuple(known))]


def holder_of(value: Value) -> Any:
    """What is registered under this value's name, if anything."""
    _load("builtin")
    return entry.value if (entry := _entries.get(_key(value))) else None


def origin_of(value: Value) -> Origin | None:
    entry = _entries.get(_key(value))
    return entry.origin if entry and entry.value is value else None


def plugged_in() -> list[tuple[Value, str]]:
    """What another process must `adopt` to know all that this one does."""
    _all("task")
    return [(x.value, x.origin.name) for x in _entries.values() if x.origin]


def adopt(values: Iterable[tuple[Value, str]]) -> None:
    _all("task")
    with _lock:
        _entries.update({_key(value): Entry(value, Origin(name, {})) for value, name in values})
        _changed()


def forget(is_unwanted: Callable[[Origin], bool]) -> None:
    with _lock:
        for key in [key for key, x in _entries.items() if x.origin and is_unwanted(x.origin)]:
            del _entries[key]
        _changed()


def origins_among(values: Iterable[Value]) -> list[Origin]:
    return list({x.name: x for x in map(origin_of, values) if x}.values())


@contextmanager
def blaming(*values: Value) -> Iterator[None]:
    """Name the plug-ins among these values in any error that is not one of ours."""
    try:
        yield
    except (MemoryError, BrokenPipeError):
        raise
    except (Exception, SystemExit) as error:
        origins = origins_among(values)
        if not origins or isinstance(error, BisketchError):
            raise
        raise plugin_error(", ".join(origin.name for origin in origins), error) from error


def plugin_error(name: str, error: BaseException) -> PluginError:
    frames = traceback.walk_tb(error.__traceback__)
    foreign = (
        "bisketch",
        "numpy",
        "scipy",
        "importlib",
        "runpy",
        "contextlib",
        "_frozen_importlib",
    )
    places = [
        f" in {frame.f_code.co_name} ({frame.f_code.co_filename}, line {line})"
        for frame, line in frames
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in foreign
    ]
    return PluginError(
        f"the plug-in {name} raised {type(error).__name__}{''.join(places[-1:])}: {error}"
    )


def has_values_from(file: str) -> bool:
    return any(x.origin and x.origin.file == os.path.realpath(file) for x in _entries.values())
