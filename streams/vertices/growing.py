"""Vertices that arrive with the stream."""

import copy
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, kernel
from bisketch.streams.vertices.key_table import KeyTable
from bisketch.streams.vertices.labels import Labels, label_text, natural
from bisketch.streams.vertices.sets import VertexSet, as_saved, check_size

GROWING = "growing"


class GrowingLabels(VertexSet):
    """Labels that are numbered in the order in which they first come. None is ever removed.

    Each also has a key, a 64-bit hash of the label, which is the same in every sketch.
    """

    is_ordered = False

    def __init__(self, labels: Sequence[Any] = ()) -> None:
        self._table, self._lock = KeyTable(len(labels)), threading.Lock()
        self._labels: list[Any] = []
        self._keys: Array = np.empty(1024, np.uint64)
        #: For single labels, which a dict finds far sooner than a kernel does.
        self._numbers: dict[Any, int] = {}
        if len(labels):
            self.find_or_add([Labels.from_objects(list(labels))])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._labels[:],)

    def copy(self) -> "GrowingLabels":
        """The same labels with the same numbers, which go on growing by themselves."""
        twin = GrowingLabels()
        with self._lock:
            vars(twin).update(
                _table=copy.deepcopy(self._table), _labels=self._labels[:], _keys=self._keys.copy()
            )
        return twin

    def __eq__(self, other: object) -> bool:
        """Any two will do for each other, since a merge takes the union of their labels."""
        return isinstance(other, GrowingLabels)

    def __hash__(self) -> int:
        return hash(GROWING)

    @property
    def size(self) -> int:
        return len(self._labels)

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
                if places is None:
                    self._add(unknown, missing)
                else:
                    self._add(unknown, [at[rows] for at, rows in zip(places, missing, strict=True)])
                for found, rows, labels in zip(numbers, missing, unknown, strict=True):
                    found[rows] = self._table.find(labels)
        return numbers

    def _add(self, columns: list[Labels], rows: list[Array]) -> None:
        """Row by row, so that the numbers do not depend on how a stream is cut into batches."""
        order = np.argsort(np.concatenate(rows), kind="stable")
        values = np.concatenate([x.values for x in columns], dtype=np.int64)[order]
        tags = np.concatenate(
            [np.zeros(len(x), np.uint32) if x.tags is None else x.tags for x in columns]
        )[order]
        check_size(self.size + len(values))
        fresh = self._table.insert(Labels(values, tags))
        labels, first = np.empty(len(fresh), object), 0
        for column in columns:
            own = np.flatnonzero((first <= order[fresh]) & (order[fresh] < first + len(column)))
            originals = column.originals(order[fresh[own]] - first)
            labels[own] = np.fromiter(originals, object, len(own))
            first += len(column)
        size = self.size + len(fresh)
        if size > len(self._keys):
            self._keys = np.resize(self._keys, 2 * size)
        self._keys[self.size : size] = _keys_of(values[fresh], tags[fresh])
        self._labels += labels.tolist()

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
        return [self._labels[number] for number in numbers.tolist()]

    def in_order(self, numbers: Array) -> Array:
        """These numbers, sorted by their labels as any other vertex set is."""
        labels = self.labels(numbers)
        keys = labels if set(map(type, labels)) <= {int} else natural(list(map(_text, labels)))
        return np.asarray(numbers[sorted(range(len(keys)), key=keys.__getitem__)])

    def require_distinct_keys(self) -> None:
        keys = self.keys
        ordered = np.sort(keys)
        if len(shared := ordered[1:][ordered[1:] == ordered[:-1]]):
            first, second = map(excerpt, self.labels(np.flatnonzero(keys == shared[0])[:2]))
            raise InputError(
                f"the labels {first} and {second} have the same 64-bit hash, and a sketch cannot "
                "tell them apart; rename one, or list the vertices beforehand"
            )

    def describe(self) -> str:
        return "growing labels"

    def to_json(self) -> dict[str, Any]:
        return {"kind": GROWING, "labels": as_saved(self._labels, warns=True)}


def _text(label: Any) -> str:
    return label if type(label) is str else label_text(label)


@kernel
def _keys_of(values: Array, tags: Array) -> Array:
    keys = np.empty(len(values), np.uint64)
    for i in range(len(values)):
        keys[i] = hash_element(values[i], u64(tags[i]) << u64(32) | u64(1))
    return keys
