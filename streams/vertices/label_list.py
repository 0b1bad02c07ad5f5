"""A list of labels that only grows, and needs no Python object for a string or an integer."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from bisketch.core.jit import MASK_BYTES, Array
from bisketch.streams.vertices.labels import INTEGER, Labels
from bisketch.streams.vertices.packed_texts import PackedTexts, gathered

#: In place of the start of a label's text: it is an integer, or some other object.
_INTEGER, _OBJECT = -1, -2


class LabelList:
    """Labels as they were given, each with its key. Its arrays have room to spare."""

    def __init__(self) -> None:
        self._size = 0
        self._values: Array = np.empty(0, np.int64)
        self._tags: Array = np.empty(0, np.uint32)
        #: The strings in UTF-8, each followed by a NUL, and where each label's string lies.
        self._text: Array = np.zeros(MASK_BYTES, np.uint8)
        self._text_size = 0
        self._starts: Array = np.empty(0, np.int64)
        self._stops: Array = np.empty(0, np.int64)
        #: By their place: the labels that are neither strings nor 64-bit integers.
        self._objects: dict[int, Any] = {}

    def __len__(self) -> int:
        return self._size

    def copy(self) -> Self:
        twin = copy.copy(self)
        for name in ("_values", "_tags", "_text", "_starts", "_stops", "_objects"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def extend(self, columns: Sequence[Labels], places: Sequence[Array]) -> None:
        """Add the labels of some columns. Together, their `places` fill the list's next ones."""
        size = self._size + sum(map(len, columns))
        self._values = with_room(self._values, size)
        self._tags = with_room(self._tags, size)
        self._starts = with_room(self._starts, size)
        self._stops = with_room(self._stops, size)
        for column, own_places in zip(columns, places, strict=True):
            self._values[own_places] = column.values
            self._tags[own_places] = INTEGER if column.tags is None else column.tags
            if column.tags is None and column.spell is None:
                self._starts[own_places] = _INTEGER
            elif column.locate is not None:
                self._put_strings(own_places, *column.locate(np.arange(len(column))))
            else:
                self._put_objects(own_places, column.originals(np.arange(len(column))))
        self._size = size

    def _put_strings(self, places: Array, data: Array, starts: Array, stops: Array) -> None:
        text = gathered(data, starts, stops)
        text_size = self._text_size + len(text)
        self._text = with_room(self._text, text_size + MASK_BYTES)
        self._text[self._text_size : text_size] = text
        lengths = stops - starts
        own_stops = self._text_size + np.cumsum(lengths + 1, dtype=np.int64) - 1
        self._starts[places] = own_stops - lengths
        self._stops[places] = own_stops
        self._text_size = text_size

    def _put_objects(self, places: Array, labels: list[Any]) -> None:
        self._starts[places] = _OBJECT
        self._objects.update(zip(places.tolist(), labels, strict=True))

    def originals(self, places: Array) -> list[Any]:
        """The labels at these places, as they were given."""
        starts = self._starts[places]
        is_string = starts >= 0
        if is_string.all():
            return PackedTexts(self._text, starts).tolist()
        labels = self._values[places].astype(object)
        labels[is_string] = PackedTexts(self._text, starts[is_string]).tolist()
        for row in np.flatnonzero(starts == _OBJECT).tolist():
            labels[row] = self._objects[places[row]]
        return list(labels.tolist())

    def column(self, places: Array) -> Labels:
        """The labels at these places with their keys, so that they need not be hashed again."""
        kinds = np.minimum(self._starts[places], 0)
        if (kinds == _INTEGER).all():
            return Labels(self._values[places])

        def locate(rows: Array) -> tuple[Array, Array, Array]:
            return self._text, self._starts[places[rows]], self._stops[places[rows]]

        return Labels(
            self._values[places],
            self._tags[places],
            lambda rows: self.originals(places[rows]),
            None if kinds.any() else locate,
        )

    def packed(self, places: Array) -> PackedTexts | None:
        """The labels at these places, if all are strings."""
        starts = self._starts[places]
        return PackedTexts(self._text, starts) if (starts >= 0).all() else None


def with_room(array: Array, size: int) -> Array:
    """The array if it is so long, and otherwise a longer copy."""
    if size <= len(array):
        return array
    longer = np.zeros(max(size, 2 * len(array)), array.dtype)
    longer[: len(array)] = array
    return longer
