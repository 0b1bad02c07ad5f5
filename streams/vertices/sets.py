"""Vertex sets: how the user's labels become the numbers 0 to n - 1, and back."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, kernel
from bisketch.streams.vertices.key_table import KeyTable
from bisketch.streams.vertices.labels import LEFT, RIGHT, Labels, label_text, natural
from bisketch.streams.vertices.packed_texts import PackedTexts

MAX_VERTICES = 1 << 32
HASHED = "hashed"


def check_size(size: int) -> None:
    if not 0 <= size <= MAX_VERTICES:
        raise InputError(
            f"{size:,} vertices is outside the limit of 0 to {MAX_VERTICES:,}; "
            "if the ids are sparse, list the edges without a declared range"
        )


class VertexSet(ABC):
    """A numbering of labels from 0."""

    has_tuples = False
    #: Whether the numbers follow the order of the labels.
    is_ordered = True

    @property
    @abstractmethod
    def size(self) -> int:
        """How many vertices there are."""

    @abstractmethod
    def find(self, labels: Labels) -> Array:
        """Each label's number; one outside 0 to size - 1 marks a stranger."""

    @abstractmethod
    def labels(self, numbers: Array) -> list[Any]:
        """The user's labels for these numbers."""

    @abstractmethod
    def describe(self) -> str:
        """A phrase for messages, different for different sets."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """What `from_json` needs to rebuild the set."""

    def find_or_add(self, columns: Sequence[Labels]) -> list[Array]:
        """`find` for each of a stream's `columns`. A set that grows takes their strangers in."""
        return [self.find(labels) for labels in columns]

    def surely_holds(self, label: int | str) -> bool:
        """A quick test of one label. After False, only `find` can tell."""
        return False

    def is_one_label(self, end: tuple[Any, ...]) -> bool:
        """Whether a tuple names a vertex, rather than being a column of them."""
        return self.has_tuples

    def number(self, label: object) -> int:
        """The number of one label. It is an `InputError` if the label is no vertex."""
        found = int(self.find(Labels.from_objects([label]))[0])
        if not 0 <= found < self.size:
            raise InputError(f"the vertex {excerpt(label)} is not among {self.describe()}")
        return found


@attrs.frozen
class VertexRange(VertexSet):
    """A vertex set of consecutive integers.

    Parameters
    ----------
    count
        How many vertices there are.
    first
        The lowest of them.

    Examples
    --------
    >>> from bisketch.streams import VertexRange
    >>> VertexRange(10, first=1).number(1)
    0
    """

    count: int
    first: int = 0

    def __attrs_post_init__(self) -> None:
        check_size(self.count)

    @property
    def size(self) -> int:
        return self.count

    def find(self, labels: Labels) -> Array:
        numbers = labels.values.astype(np.int64) - self.first if self.first else labels.values
        return numbers if labels.tags is None else np.where(labels.tags, -1, numbers)

    def surely_holds(self, label: int | str) -> bool:
        return type(label) is int and 0 <= label - self.first < self.count

    def number(self, label: object) -> int:
        if type(label) is int and 0 <= label - self.first < self.count:
            return label - self.first
        return super().number(label)

    def labels(self, numbers: Array) -> list[Any]:
        return list((np.asarray(numbers, np.int64) + self.first).tolist())

    def describe(self) -> str:
        return f"the integers {self.first} to {self.first + self.count - 1}"

    def to_json(self) -> dict[str, Any]:
        return {"kind": "range", "count": self.count, "first": self.first}


@attrs.frozen
class Sides(VertexSet):
    """The two sides of a bipartite file, labelled L1, L2, ... and R1, R2, ..."""

    left: int
    right: int

    def __attrs_post_init__(self) -> None:
        for size in (self.left, self.right, self.size):
            check_size(size)

    @property
    def size(self) -> int:
        return self.left + self.right

    def find(self, labels: Labels) -> Array:
        ids = labels.values.astype(np.int64)
        on_left = (labels.tags == LEFT) & (ids <= self.left)
        on_right = (labels.tags == RIGHT) & (ids >= 1)
        return np.select([on_left, on_right], [ids - 1, ids - 1 + self.left], -1)

    def labels(self, numbers: Array) -> list[Any]:
        return [f"L{i + 1}" if i < self.left else f"R{i + 1 - self.left}" for i in numbers.tolist()]

    def describe(self) -> str:
        return f"L1 to L{self.left} and R1 to R{self.right}"

    def to_json(self) -> dict[str, Any]:
        return {"kind": "sides", "left": self.left, "right": self.right}


@attrs.frozen
class HashedLabels(VertexSet):
    """Any label at all, hashed to one of 2^32 numbers. Labels cannot be read back.

    Examples
    --------
    >>> from bisketch.streams import HashedLabels
    >>> HashedLabels().size == 2**32
    True
    """

    @property
    def size(self) -> int:
        return MAX_VERTICES

    def find(self, labels: Labels) -> Array:
        tags = np.zeros(len(labels), np.uint32) if labels.tags is None else labels.tags
        return _hash_keys(labels.values.astype(np.int64), tags)

    def surely_holds(self, label: int | str) -> bool:
        return abs(label) < 2**63 if isinstance(label, int) else "\0" not in label

    def labels(self, numbers: Array) -> list[Any]:
        return [f"hash {number:08x}" for number in numbers.tolist()]

    def describe(self) -> str:
        return "hashed labels"

    def to_json(self) -> dict[str, Any]:
        return {"kind": HASHED}


class LabelTable(VertexSet):
    """Listed labels, numbered in sorted order so that the order of the list does not matter."""

    def __init__(
        self, ordered: Array | list[Any] | PackedTexts, keys: KeyTable | None = None
    ) -> None:
        """`ordered` is distinct and sorted; `table_of` makes it so. `keys` may number it."""
        self._ordered = ordered
        self.has_tuples = isinstance(ordered, list) and tuple in set(map(type, ordered))
        self._direct: Array | None = None
        if isinstance(ordered, np.ndarray) and 0 <= ordered[0] <= ordered[-1] < 8 * len(ordered):
            # Ids with few gaps index an array, whose last entry answers for every stranger.
            self._direct = np.full(ordered[-1] + 2, -1, np.int32 if len(ordered) < 2**31 else int)
            self._direct[ordered] = np.arange(len(ordered))
            return
        self._table = keys or KeyTable(len(ordered))
        if keys is None:
            self._table.insert(Labels.from_objects(ordered))
        if self._table.size != len(ordered):
            raise InputError("two different vertices have the same text, such as 1 and '1'")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LabelTable) and self.describe() == other.describe()

    def __hash__(self) -> int:
        return self.size

    @property
    def size(self) -> int:
        return len(self._ordered)

    def find(self, labels: Labels) -> Array:
        numbers = self._find_by_text(labels)
        if isinstance(self._ordered, list) and numbers.min(initial=0) < 0:
            # A saved named tuple or enum comes back as the plain value that it equals.
            rows = np.flatnonzero(numbers < 0)
            numbers[rows] = [self._numbers.get(label, -1) for label in labels.originals(rows)]
        return numbers

    def _find_by_text(self, labels: Labels) -> Array:
        if self._direct is None:
            return self._table.find(labels)
        numbers = _look_up(self._direct, np.require(labels.values, np.int64, ["C", "A", "W"]))
        return numbers if labels.tags is None else np.where(labels.tags, -1, numbers)

    def surely_holds(self, label: int | str) -> bool:
        return label in self._numbers

    def number(self, label: object) -> int:
        # Only where single updates have built the dict, since that takes a step for each label.
        known = vars(self).get("_numbers", {}) if type(label) in (int, str) else {}
        return int(known[label]) if known and label in known else super().number(label)

    def is_one_label(self, end: tuple[Any, ...]) -> bool:
        return self.has_tuples or (type(end) is not tuple and end in self._numbers)

    @cached_property
    def _numbers(self) -> dict[Any, int]:
        return {label: number for number, label in enumerate(self.labels(np.arange(self.size)))}

    def labels(self, numbers: Array) -> list[Any]:
        if not isinstance(self._ordered, list):
            return list(self._ordered[numbers].tolist())
        return [self._ordered[number] for number in numbers.tolist()]

    def describe(self) -> str:
        return self._description

    @cached_property
    def _description(self) -> str:
        texts = "\0".join(map(str, as_saved(self.labels(np.arange(self.size)))))
        digest = hashlib.sha256(texts.encode("utf-8", "surrogatepass")).hexdigest()
        return f"{self.size:,} listed labels (digest {digest[:16]})"

    def to_json(self) -> dict[str, Any]:
        return {"kind": "table", "labels": as_saved(self.labels(np.arange(self.size)), warns=True)}

    def __getstate__(self) -> dict[str, Any]:
        return {
            k: value for k, value in vars(self).items() if k not in ("_numbers", "_description")
        }


def as_saved(labels: list[Any], warns: bool = False) -> list[Any]:
    """The labels as a file gives them back."""
    if set(map(type, labels)) <= {int, str}:
        return labels
    if warns and (others := [label for label in labels if not _is_savable(label)]):
        warn(f"labels such as {excerpt(others[0])} are saved as text, and load as text")
    savable = [label if _is_savable(label) else label_text(label) for label in labels]
    return list(map(label_from_json, json.loads(json.dumps(savable))))


def _is_savable(label: Any) -> bool:
    if isinstance(label, tuple):
        return all(map(_is_savable, label))
    return isinstance(label, str | int | float)


def label_from_json(label: Any) -> Any:
    return tuple(map(label_from_json, label)) if isinstance(label, list) else label


def _saved_table(labels: list[Any]) -> VertexSet:
    """The saved order is the numbering. Sorting again could change it, since types are lost."""
    if set(map(type, labels)) <= {int} and all(a < b for a, b in pairwise(labels)):
        return table_of(labels)
    return LabelTable(labels)


def table_of(labels: Array | Iterable[Any]) -> VertexSet:
    """The set of exactly these labels: a range if they are consecutive integers."""
    if not (isinstance(labels, np.ndarray) and labels.dtype.kind == "i"):
        distinct = list({x.item() if isinstance(x, np.generic) else x: None for x in labels})
        keys = Labels.from_objects(distinct)
        if keys.tags is not None or any(isinstance(label, str) for label in distinct):
            return LabelTable(_in_order(distinct))
        labels = keys.values
    if not len(labels):
        return VertexRange(0)
    ordered = (labels if (labels[1:] > labels[:-1]).all() else np.sort(labels)).astype(np.int64)
    ordered = ordered[np.r_[True, ordered[1:] != ordered[:-1]]]
    first, last = int(ordered[0]), int(ordered[-1])
    consecutive = last - first + 1 == len(ordered) and abs(first) < 2**62
    return VertexRange(len(ordered), first) if consecutive else LabelTable(ordered)


def union_of(sets: Iterable[VertexSet], as_text: bool) -> VertexSet:
    """With `as_text`, as for files, labels are integers only if all of them are."""
    labels = [label for part in sets for label in part.labels(np.arange(part.size))]
    kinds = set(map(type, labels))
    if kinds <= {int}:
        return table_of(labels)
    if as_text:
        return table_of(natural(list(map(str, labels))))
    # As in one scan, 7 and "7" are one vertex, named by the first spelling that is no integer.
    by_text: dict[str, Any] = {}
    for label in sorted(labels, key=lambda label: type(label) is int):
        by_text.setdefault(label_text(label), label)
    return table_of(by_text.values())


def _in_order(labels: list[Any]) -> list[Any]:
    """Sort as a file with the same labels would be: by value if all spell integers."""
    keys = natural([label_text(label) for label in labels])
    return [labels[i] for i in sorted(range(len(labels)), key=keys.__getitem__)]


def from_json(saved: dict[str, Any]) -> VertexSet:
    match saved["kind"]:
        case "range":
            return VertexRange(int(saved["count"]), int(saved["first"]))
        case "sides":
            return Sides(int(saved["left"]), int(saved["right"]))
        case "table":
            return _saved_table([label_from_json(label) for label in saved["labels"]])
        case "hashed":
            return HashedLabels()
    raise InputError(f"unknown kind of vertex set {excerpt(saved['kind'])}")


@kernel
def _hash_keys(values: Array, tags: Array) -> Array:
    numbers = np.empty(len(values), np.int64)
    for i in range(len(values)):
        numbers[i] = hash_element(values[i], u64(tags[i]) << u64(32)) >> u64(32)
    return numbers


@kernel
def _look_up(direct: Array, ids: Array) -> Array:
    numbers = np.empty(len(ids), direct.dtype)
    for i in range(len(ids)):
        numbers[i] = direct[min(u64(ids[i]), u64(len(direct) - 1))]
    return numbers


@attrs.frozen
class TwoLists(VertexSet):
    """One set of labels and then another. A label may be in both, as two vertices."""

    left: VertexSet
    right: VertexSet

    @property
    def size(self) -> int:
        return self.left.size + self.right.size

    def find(self, labels: Labels) -> Array:
        first, second = (side.find(labels).astype(np.int64) for side in (self.left, self.right))
        inside = [
            (first >= 0) & (first < self.left.size),
            (second >= 0) & (second < self.right.size),
        ]
        return np.select(inside, [first, second + self.left.size], -1)

    def labels(self, numbers: Array) -> list[Any]:
        is_left = numbers < self.left.size
        left = iter(self.left.labels(numbers[is_left]))
        right = iter(self.right.labels(numbers[~is_left] - self.left.size))
        return [next(left if flag else right) for flag in is_left.tolist()]

    def describe(self) -> str:
        return f"{self.left.describe()} against {self.right.describe()}"

    def to_json(self) -> dict[str, Any]:
        raise InputError("a black box has no sketch to save")
