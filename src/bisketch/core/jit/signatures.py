"""The argument types with which the kernels are called, in a form that a file can hold."""

import json
from importlib import import_module, resources
from typing import Any

import numpy as np
from numba import from_dtype, types

#: A line for each kernel and its types. `make signatures` writes it.
FILE_NAME = "signatures.jsonl"


def as_plain(kind: Any) -> Any:
    """Text for a number or an array, a dict for records, and a list for a tuple.

    Any other type raises `ValueError`.
    """
    if isinstance(kind, types.Array):
        shape = f"{kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
        shape += " unaligned" * (not kind.aligned)
        if isinstance(kind.dtype, types.Record):
            return {"fields": list(map(list, kind.dtype.dtype.descr)), "shape": shape}
        return f"{kind.dtype} {shape}"
    if isinstance(kind, types.BaseNamedTuple):
        owner = kind.instance_class
        return [f"{owner.__module__}:{owner.__name__}", *map(as_plain, kind)]
    if isinstance(kind, types.BaseTuple):
        return ["", *map(as_plain, kind)]
    if getattr(types, str(kind), None) == kind:
        return str(kind)
    raise ValueError(f"{kind} is a type that only another kernel passes")


def from_plain(plain: Any) -> Any:
    if isinstance(plain, list):
        members = list(map(from_plain, plain[1:]))
        return types.BaseTuple.from_types(members, named(plain[0]) if plain[0] else None)
    if isinstance(plain, dict):
        return _array(
            from_dtype(np.dtype(list(map(tuple, plain["fields"])))), *plain["shape"].split()
        )
    name, *shape = plain.split()
    return _array(getattr(types, name), *shape) if shape else getattr(types, name)


def _array(cell: Any, dimensions: str, layout: str, *flags: str) -> Any:
    readonly, aligned = "readonly" in flags, "unaligned" not in flags
    return types.Array(cell, int(dimensions), layout, readonly=readonly, aligned=aligned)


def named(path: str) -> Any:
    """What "module:name" stands for."""
    module, _, name = path.partition(":")
    return getattr(import_module(module), name)


def recorded() -> dict[str, list[list[Any]]]:
    """By kernel: each list of argument types."""
    found: dict[str, list[list[Any]]] = {}
    for line in resources.files(__package__).joinpath(FILE_NAME).read_text().splitlines():
        kernel, *arguments = json.loads(line)
        found.setdefault(kernel, []).append(arguments)
    return found


def compile_kernel(kernel: str, signatures: list[list[Any]]) -> None:
    """Load it from the cache for each signature, or compile it and put it there."""
    for arguments in signatures:
        named(kernel).dispatcher.compile(tuple(map(from_plain, arguments)))
