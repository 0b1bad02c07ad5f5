"""Plans: the queries of one round, described by a few small blocks."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import Graph

#: One flat array for each block: Booleans (True where there is an edge) or Linear sums.
Answers: TypeAlias = list[Array]

BIS_OR_STRONGER = frozenset({"bis", "or", "linear"})
OR_OR_STRONGER = frozenset({"or", "linear"})


class Block(ABC):
    """A family of queries that can be written out one by one or counted edge by edge."""

    #: Whether `add` changes counters only by `bump`, so that threads may share them.
    shareable: ClassVar[bool] = False

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of queries."""

    @property
    @abstractmethod
    def models(self) -> frozenset[str]:
        """The models that can answer each of these queries with one of their own."""

    @property
    def numeric(self) -> bool:
        """Whether the answers are 64-bit sums rather than yes or no."""
        return False

    @abstractmethod
    def queries(self) -> Iterator[tuple[int, Any]]:
        """Each query with its position, leaving out those that cover no pair."""

    def add(self, counters: Array, batch: Batch) -> None:
        """Add each update to the counter of every query that covers its edge.

        A block that has this method can be a sketch. It must be linear in `batch.delta`, and it
        never gets a self-loop.
        """
        raise NotImplementedError

    @property
    def has_counters(self) -> bool:
        """Whether it can add edges to counters, and so be part of a sketch."""
        return type(self).add is not Block.add

    def answers_on(self, graph: Graph) -> Array | None:
        """For a block without counters: its answers, if it has a faster way than its model's."""
        return None

    def identity(self) -> list[Any]:
        """A fixed tag and the values that decide the queries, for the plan's fingerprint.

        Saved sketches depend on these, so each of our blocks and samplers spells its own out.
        This default serves a user's block.
        """
        kind = type(self)
        values = attrs.astuple(self, recurse=False) if attrs.has(kind) else vars(self).values()  # type: ignore[arg-type]
        return [kind.__name__, *values]

    def touched(self) -> Array | None:
        """The sorted vertices that the queries mention, if they are listed."""
        return None

    def highest_vertex(self) -> int:
        """The highest vertex that the queries name, or -1 if they do not list their vertices."""
        return -1

    def moved(self, counters: Array, numbers: Array, vertices: int) -> Array:
        """Its `counters` for so many `vertices`, once vertex i has become `numbers[i]`, or gone if
        that is -1. This default suits a block that has no counters for each vertex."""
        return counters.copy()

    def new_counters(self) -> Array:
        """A counter at 0 for each query."""
        return np.zeros(self.size, np.int64 if self.numeric else np.int32)

    def blank_answers(self) -> Array:
        """An answer of no, or of 0, for each query."""
        return np.zeros(self.size, np.int64 if self.numeric else bool)


def _as_tuple(blocks: Iterable[Block]) -> tuple[Block, ...]:
    listed = tuple(blocks)
    for block in listed:
        _require_declared(block)
    return listed


def _require_declared(block: Block) -> None:
    """Refuse a block whose answers would be of another kind than its queries'."""
    if not isinstance(block, Block):
        raise InputError(f"a plan is made of blocks, such as Queries, and not of {excerpt(block)}")
    name, models = type(block).__name__, block.models
    if set(models) == {"linear"} and not block.numeric:
        raise InputError(
            f"the block {name} asks Linear queries, so it must set `numeric = True` to get their "
            'sums. If it wants only yes or no, add "or" to its models'
        )
    if block.numeric and any(model in models for model in ("bis", "is", "or")):
        raise InputError(
            f"the block {name} is numeric, but BIS, IS and OR queries answer only yes or no. Give "
            'it the models {"linear"}, or set `numeric = False`'
        )


@attrs.frozen
class Plan:
    """The queries of one round. It depends on no graph.

    Parameters
    ----------
    blocks
        The blocks that hold the queries. An oracle gives an array of answers for each.

    Examples
    --------
    >>> from bisketch.oracles import AllPairs, Plan
    >>> Plan([AllPairs(4), AllPairs(3)]).queries
    9
    """

    blocks: tuple[Block, ...] = attrs.field(converter=_as_tuple)

    @property
    def queries(self) -> int:
        """The number of queries."""
        return sum(block.size for block in self.blocks)

    @property
    def has_counters(self) -> bool:
        """Whether a sketch can answer it."""
        return all(block.has_counters for block in self.blocks)

    @property
    def sketch_bytes(self) -> int:
        """The size of its counters."""
        return sum(block.size * (8 if block.numeric else 4) for block in self.blocks)

    def has_a_yes(self, answers: Answers) -> bool:
        """Whether these `answers` show that there is an edge. Sums are not looked at."""
        blocks = zip(self.blocks, answers, strict=False)
        return any(not x.numeric and np.asarray(given).max(initial=0) > 0 for x, given in blocks)

    def fingerprint(self) -> str:
        """A digest of everything that decides which counters an edge reaches."""
        text = json.dumps([_describe(block) for block in self.blocks], separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()[:32]


def _describe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype("<i8").tobytes()).hexdigest()
    if isinstance(value, list | tuple):
        return list(map(_describe, value))
    if isinstance(value, np.generic):
        return value.item()
    return list(map(_describe, value.identity())) if hasattr(value, "identity") else value
