"""Vertices that arrive with the stream."""

import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, kernel
from bisketch.streams.vertices.key_table import KeyTable
from bisketch.streams.vertices.label_list import LabelList, with_room
from bisketch.streams.vertices.labels import Labels, label_text, natural
from bisketch.streams.vertices.packed_texts import PackedTexts
from bisketch.streams.vertices.sets import LabelTable, VertexRange, VertexSet, as_saved, check_size

GROWING = "growing"


class GrowingLabels(VertexSet):
    """Labels that are numbered in the order in which they first come. None is ever removed.

    Each also has a key, a 64-bit hash of the label, which is the same in every sketch.
    """

    is_ordered = False

    def __init__(self, labels: Sequence[Any] = ()) -> None:
        self._lock = threading.Lock()
        self._list = LabelList()
        self._keys: Array = np.empty(0, np.uint64)
        #: For single labels, which a dict finds far sooner than a kernel does.
        self._numbers: dict[Any, int] = {}
        if len(labels):
            self.find_or_add([Labels.from_objects(list(labels))])

    @classmethod
    def of_distinct(cls, column: Labels) -> "GrowingLabels":
        """The labels of a column in which none comes twice."""
        made = cls()
        made._append([column], [np.arange(len(column))])
        return made

    @cached_property
    def _table(self) -> KeyTable:
        """It is built on demand, since a sketch that is only merged or saved looks up no label."""
        table = KeyTable(self.size)
        table.insert(self._list.column(np.arange(self.size)))
        return table

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.labels(np.arange(self.size)),)

    def copy(self) -> "GrowingLabels":
        """The same labels with the same numbers, which go on growing by themselves."""
        twin = GrowingLabels()
        with self._lock:
            twin._list = self._list.copy()
            twin._keys = self._keys.copy()
        return twin

    def __eq__(self, other: object) -> bool:
        """Any two will do for each other, since a merge takes the union of their labels."""
        return isinstance(other, GrowingLabels)

    def __hash__(self) -> int:
        return hash(GROWING)

    @property
    def size(self) -> int:
        return len(self._list)

    @property
    def keys(self) -> Array:
        with self._lock:
            return self._keys[: self.size]

    def find(self, labels: Labels) -> Array:
        with self._lock:
            return self._table.find(labels)

    def find_or_add(
        self, columns: Sequence[Labels], places: Sequence[Array] | None = None
    ) -> list[Array]:
        """Each column's numbers. `places` gives each label's row, if the columns skip some rows."""
        with self._lock:
            numbers = [self._table.find(column) for column in columns]
            missing = [np.flatnonzero(found < 0) for found in numbers]
            if any(map(len, missing)):
                unknown = [column.take(rows) for column, rows in zip(columns, missing, strict=True)]
                rows = missing
                if places is not None:
                    rows = [at[own] for at, own in zip(places, missing, strict=True)]
                new_numbers = self._add(unknown, rows)
                for found, own, new in zip(numbers, missing, new_numbers, strict=True):
                    found[own] = new
        return numbers

    def _add(self, columns: list[Labels], rows: list[Array]) -> list[Array]:
        """Add unknown labels, and return each column's numbers.

        It goes row by row, so that they do not depend on how a stream is cut into batches.
        """
        order = np.argsort(np.concatenate(rows), kind="stable")
        values = np.concatenate([x.values for x in columns], dtype=np.int64)[order]
        tags = np.concatenate(list(map(_tags_of, columns)))[order]
        check_size(self.size + len(values))
        numbers = np.empty(len(order), np.uint32)
        numbers[order], fresh = self._table.numbered(Labels(values, tags))
        fresh_rows = order[fresh]  # In the columns, as if they were one.
        fresh_columns = []
        fresh_numbers = []
        first = 0
        for column in columns:
            own = np.flatnonzero((first <= fresh_rows) & (fresh_rows < first + len(column)))
            fresh_columns.append(column.take(fresh_rows[own] - first))
            fresh_numbers.append(self.size + own)
            first += len(column)
        self._append(fresh_columns, fresh_numbers)
        return np.split(numbers, np.cumsum([len(column) for column in columns[:-1]], dtype=int))

    def _append(self, columns: list[Labels], numbers: list[Array]) -> None:
        self._keys = with_room(self._keys, self.size + sum(map(len, columns)))
        for column, own_numbers in zip(columns, numbers, strict=True):
            values = np.require(column.values, np.int64, ["C", "A", "W"])
            self._keys[own_numbers] = _keys_of(values, _tags_of(column))
        self._list.extend(columns, numbers)

    def surely_holds(self, label: int | str) -> bool:
        return abs(label) < 2**63 if isinstance(label, int) else "\0" not in label

    def number_if_known(self, label: Any) -> int | None:
        if (number := self._numbers.get(label)) is None:
            if (number := int(self.find(Labels.from_objects([label]))[0])) < 0:
                return None
            self._numbers[label] = number
        return number

    def number(self, label: object) -> int:
        if (number := self.number_if_known(label)) is None:
            raise InputError(f"the vertex {excerpt(label)} has not been seen")
        return number

    def labels(self, numbers: Array) -> list[Any]:
        with self._lock:
            return self._list.originals(numbers)

    def column(self, numbers: Array) -> Labels:
        """These labels with their keys."""
        with self._lock:
            return self._list.column(numbers)

    def in_order(self, numbers: Array) -> Array:
        """These numbers, sorted by their labels as any other vertex set is."""
        column = self.column(numbers)
        if column.spell is None:  # They are integers.
            return np.asarray(numbers[np.argsort(column.values)])
        names = self._as_names(numbers)
        if names is not None:
            return np.asarray(numbers[names.argsort()])
        labels = self.labels(numbers)
        keys = labels if set(map(type, labels)) <= {int} else natural(list(map(_text, labels)))
        return np.asarray(numbers[sorted(range(len(keys)), key=keys.__getitem__)])

    def as_table(self, ordered: Array) -> VertexSet:
        """The fixed vertex set of the labels that have these numbers, which are `in_order`."""
        if not len(ordered):
            return VertexRange(0)
        names = self._as_names(ordered)
        if names is None:
            return LabelTable(self.labels(ordered))
        keys = KeyTable(len(ordered))
        keys.insert(self.column(ordered))
        return LabelTable(names, keys)

    def _as_names(self, numbers: Array) -> PackedTexts | None:
        """These labels, if they are strings that are sorted as text, and not as integers."""
        texts = self._list.packed(numbers)
        return None if texts is None or texts[np.arange(1)].has_integer() else texts

    def find_shared_keys(self) -> Array:
        """The keys that more than one label has."""
        ordered = np.sort(self.keys)
        return np.asarray(ordered[1:][ordered[1:] == ordered[:-1]])

    def require_distinct_keys(self) -> None:
        shared = self.find_shared_keys()
        if len(shared):
            first, second = map(excerpt, self.labels(np.flatnonzero(self.keys == shared[0])[:2]))
            raise InputError(
                f"the labels {first} and {second} have the same 64-bit hash, and a sketch cannot "
                "tell them apart; rename one, or list the vertices beforehand"
            )

    def describe(self) -> str:
        return "growing labels"

    def to_json(self) -> dict[str, Any]:
        labels = self.labels(np.arange(self.size))
        return {"kind": GROWING, "labels": as_saved(labels, warns=True)}


def _tags_of(column: Labels) -> Array:
    return np.zeros(len(column), np.uint32) if column.tags is None else column.tags


def _text(label: Any) -> str:
    return label if type(label) is str else label_text(label)


@kernel
def _keys_of(values: Array, tags: Array) -> Array:
    keys = np.empty(len(values), np.uint64)
    for i in range(len(values)):
        keys[i] = hash_element(values[i], u64(tags[i]) << u64(32) | u64(1))
    return keys
