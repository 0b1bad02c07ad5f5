"""Generated graphs by name, from the families in the registry."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, PluginError, excerpt
from bisketch.core.jit import Array
from bisketch.core.options.parameters import parameter_value
from bisketch.streams import generators
from bisketch.streams.updates.batch import edge_keys
from bisketch.zoo import registry
from bisketch.zoo.values import Family


def families_in(name: str) -> list[Family]:
    """The family, or those of a union such as "star+clique". It is empty if one is unknown."""
    known = {generators.parts_of(x)[0]: family for x, family in registry.families().items()}
    parts = generators.parts_of(name)
    return [known[part] for part in parts] if set(parts) <= known.keys() else []


def parameters_of(name: str) -> dict[str, Any]:
    return {key: value for family in families_in(name) for key, value in family.params.items()}


def generate(
    name: str, edges: int, vertices: int | None, seed: int, params: Mapping[str, Any] | None = None
) -> Array:
    """About so many `edges` of a family, as rows (u, v)."""
    known, given = parameters_of(name), params or {}
    if families_in(name) and (unknown := sorted(given.keys() - known.keys())):
        advice = f"choose {', '.join(known)}" if known else "it has none"
        raise InputError(f"the family {name} has no parameter {excerpt(unknown[0])}; {advice}")
    makers = {
        generators.parts_of(key)[0]: partial(_rows, family, given)
        for key, family in registry.families().items()
    }
    return generators.from_families(makers, name, edges, vertices, seed)


def _rows(family: Family, given: Mapping[str, Any], edges: int, vertices: int, seed: int) -> Array:
    """The family's own rows, without self-loops and repeats."""
    params = {k: parameter_value(k, given.get(k, x), x) for k, x in family.params.items()}
    with registry.blaming(family):
        made = family.generate(edges, vertices, seed, **params)
        made = made.edges() if callable(getattr(made, "edges", None)) else made  # As of NetworkX.
        rows = made if isinstance(made, np.ndarray) else np.array(list(made))
    if not rows.size:
        return np.empty((0, 2), np.int64)
    is_pairs = rows.ndim == 2 and rows.shape[1] == 2 and rows.dtype.kind in "iu"
    if not is_pairs or rows.min() < 0 or rows.max() >= 2**32:
        raise PluginError(
            f"the family {family.name} must return rows (u, v) of whole numbers from 0, not "
            f"{excerpt(made)}"
        )
    rows = rows[rows[:, 0] != rows[:, 1]].astype(np.int64)
    return np.asarray(rows[np.sort(np.unique(edge_keys(*rows.T), return_index=True)[1])])
