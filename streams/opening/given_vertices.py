"""The `vertices` option, in each form that a user may give it."""

import os
from collections.abc import Iterable, Set
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.jit import Array
from bisketch.streams.files.lines import read_lines
from bisketch.streams.vertices.growing import GROWING, GrowingLabels
from bisketch.streams.vertices.labels import Labels, natural
from bisketch.streams.vertices.sets import (
    HASHED,
    HashedLabels,
    TwoLists,
    VertexRange,
    VertexSet,
    table_of,
)


def vertex_set(given: Any) -> VertexSet:
    """Interpret a `vertices` option: a count, "hashed", "growing", a file, or the labels."""
    if isinstance(given, VertexSet):
        return given
    if isinstance(given, int | np.integer) and not isinstance(given, bool):
        return VertexRange(int(given))
    if isinstance(given, str) and given == HASHED:
        return HashedLabels()
    if isinstance(given, str) and given == GROWING:
        return GrowingLabels()
    if isinstance(given, str | os.PathLike):
        return table_of(_labels_in(given))
    if isinstance(given, Iterable):
        return table_of(given)
    raise InputError(f"vertices must be a count, a file or the labels, not {excerpt(given)}")


def _labels_in(path: str | os.PathLike[str]) -> list[Any]:
    return natural([line for line in read_lines(path) if line])


class Listed(NamedTuple):
    """Vertices, and the order in which the user gave them."""

    vertex_set: VertexSet
    #: Each number's place in that order, or None if that is the numbers' own.
    ranks: Array | None

    def labels(self) -> list[Any]:
        numbers = np.arange(self.vertex_set.size) if self.ranks is None else np.argsort(self.ranks)
        return self.vertex_set.labels(numbers)


def listed(given: Any) -> Listed:
    if isinstance(given, Listed):
        return given
    if isinstance(given, str | os.PathLike) and given not in (HASHED, GROWING):
        given = _labels_in(path := given)
        _warn_of_table(given, os.fspath(path))
    if isinstance(given, str | Set | range) or not isinstance(given, Iterable):
        return Listed(vertex_set(given), None)
    vertices = table_of(labels := given if isinstance(given, np.ndarray) else list(given))
    ranks = np.unique(vertices.find(Labels.from_objects(labels)), return_index=True)[1]
    return Listed(vertices, None if (np.diff(ranks) > 0).all() else ranks)


def _warn_of_table(labels: list[Any], name: str) -> None:
    for separator in ",;\t|":
        if len(labels) > 1 and all(separator in str(label) for label in labels):
            warn(
                f"{name} looks like a table, since every line has a {separator!r}. Each whole "
                f"line is taken as one label, such as {excerpt(labels[0])}. Save the column of "
                "labels alone, without its heading"
            )
            return


def on_two_sides(left: Listed, right: Listed) -> Listed:
    ranks = [np.arange(x.vertex_set.size) if x.ranks is None else x.ranks for x in (left, right)]
    after = ranks[0].max(initial=-1) + 1
    return Listed(TwoLists(left.vertex_set, right.vertex_set), np.r_[ranks[0], after + ranks[1]])


def listed_on_sides(given: Any, first_side: int) -> Listed:
    """The first so many of the given vertices are one side, whatever their numbers would be."""
    if (whole := listed(given)).ranks is None or isinstance(whole.vertex_set, TwoLists):
        return whole
    labels = whole.labels()
    return on_two_sides(listed(labels[:first_side]), listed(labels[first_side:]))
