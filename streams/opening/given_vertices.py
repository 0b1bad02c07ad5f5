"""The `vertices` option, in each form that a user may give it."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt

from ..files.lines import read_lines
from ..vertices.labels import natural
from ..vertices.sets import HASHED, HashedLabels, VertexRange, VertexSet, table_of


def vertex_set(given: Any) -> VertexSet:
    """Interpret a `vertices` option: a count, "hashed", a file of labels, or the labels."""
    if isinstance(given, VertexSet):
        return given
    if isinstance(given, int | np.integer) and not isinstance(given, bool):
        return VertexRange(int(given))
    if isinstance(given, str) and given == HASHED:
        return HashedLabels()
    if isinstance(given, str | os.PathLike):
        return table_of(natural([line for line in read_lines(given) if line]))
    if isinstance(given, Iterable):
        return table_of(given)
    raise InputError(f"vertices must be a count, a file or the labels, not {excerpt(given)}")
