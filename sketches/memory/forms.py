"""A sketch in either form: counters, or the edges that they are a function of."""

import copy
import math
from collections.abc import Iterable, Iterator
from typing import Self, cast

import numpy as np

from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.core.options import checked_option
from bisketch.core.threads import THREADED_ROWS, thread_count
from bisketch.oracles.blocks.cuts import HeldSums, held_answer_bytes, is_lazy
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.streams.updates.batch import Batch, renumbered
from bisketch.streams.updates.multiplicities import Multiplicities

#: A sparse sketch holds at most one 16-byte row for this many bytes of counters: a sixth.
_BYTES_PER_ROW = 96
#: Smaller sketches have nothing to gain.
_SMALLEST_SPARSE = 1 << 17
#: Multiplicities stay below this in the sparse form, so that adding two cannot wrap.
_HEAVIEST = 2**62


def sparse_edges(dense_bytes: int) -> int:
    """How many live edges a sketch of this size surely holds without folding."""
    return dense_bytes // _BYTES_PER_ROW // 2 if dense_bytes >= _SMALLEST_SPARSE else 0


class HybridSketch:
    """A sketch that is a table of multiplicities while that is smaller, and then counters.

    Both forms give the same answers. A change that is refused leaves the sketch as it was.
    """

    def __init__(self, plan: Plan, threads: int | None = None, form: str | None = None) -> None:
        self.plan = plan
        self.threads = thread_count(threads)
        self.body: Multiplicities | CounterSketch
        self._most_rows = plan.sketch_bytes // _BYTES_PER_ROW
        #: No multiplicity in the table is further from 0 than this.
        self._reach = 0
        if checked_option("form", form) == "dense" or plan.sketch_bytes < _SMALLEST_SPARSE:
            self.body = CounterSketch(plan, threads)
        else:
            require_memory(held_answer_bytes(plan), f"a sketch of {plan.queries:,} queries")
            self.body = Multiplicities(threads=self.threads)

    @property
    def form(self) -> str:
        return "sparse" if isinstance(self.body, Multiplicities) else "dense"

    @property
    def nbytes(self) -> int:
        return self.body.nbytes

    def copy(self) -> Self:
        twin = copy.copy(self)
        if isinstance(self.body, Multiplicities):
            twin.body = self.body.copy()
        else:
            twin.body = CounterSketch(self.plan, self.threads)
            twin.body.combine(self.body, 1)
        return twin

    def replanned(self, plan: Plan, numbers: Array, vertices: int) -> Self:
        """A copy for a plan of so many `vertices`, in which vertex i is `numbers[i]`.

        A vertex with no edge may be dropped, by the number -1.
        """
        twin = copy.copy(self)
        if isinstance(self.body, Multiplicities):
            keys, counts = self.body.settled()
            keys = renumbered(keys, numbers)
            order = np.argsort(keys)
            twin.body = Multiplicities(keys[order], counts[order], self.threads)
        else:
            twin.body = CounterSketch(plan, self.threads)
            tables = zip(self.plan.blocks, self.body.counters, strict=True)
            twin.body.restore([block.moved(table, numbers, vertices) for block, table in tables])
        twin.follow(plan)
        return twin

    def follow(self, plan: Plan) -> None:
        """Go on under a plan that gives the same counters for the edges so far."""
        self.plan, self._most_rows = plan, plan.sketch_bytes // _BYTES_PER_ROW
        if isinstance(self.body, CounterSketch):
            self.body.plan = plan

    def hold(self, keys: Array, counts: Array) -> None:
        """Take the sparse form with a saved table."""
        self.body, self._reach = Multiplicities(keys, counts, self.threads), _heaviest(counts)

    def add(self, batch: Batch, *, may_fold: bool = True) -> None:
        """Add a batch, and fold the table into counters if it outgrows them and `may_fold`."""
        if isinstance(self.body, CounterSketch):
            self.body.add(batch)
            return
        weight = batch.weight()
        if may_fold and not self._can_hold(weight):
            self._become_dense(self._as_counters(), batch)
            return
        table = self.body.copy()
        rows_at_once = max(self._most_rows // 2, THREADED_ROWS)
        pieces = batch.split(math.ceil(len(batch) / rows_at_once))
        for pieces_done, piece in enumerate(pieces, 1):
            table.add(piece)
            if may_fold and self._is_full(table):
                rows_done = len(batch) * pieces_done // len(pieces)
                self._become_dense(self._as_counters(table), batch[rows_done:])
                return
        self.body = table
        self._reach += weight

    def add_all(self, batches: Iterable[Batch]) -> int:
        """Add every batch, and return the number of rows."""
        remaining = iter(batches)
        rows = 0
        while isinstance(self.body, Multiplicities):
            batch = next(remaining, None)
            if batch is None:
                return rows
            self.add(batch)
            rows += len(batch)
        return rows + self.body.add_all(remaining)

    def has_room_for(self, weight: int) -> bool:
        """Fold if that is due, and say whether so much more can be added without a refusal."""
        if isinstance(self.body, Multiplicities) and self._is_full(self.body):
            self.body = self._as_counters()
        if isinstance(self.body, CounterSketch):
            return self.body.has_room_for(weight)
        return self._can_hold(weight)

    def combine(self, other: "HybridSketch", sign: int) -> None:
        """Add or subtract a sketch of the same plan, in either form."""
        if isinstance(other.body, CounterSketch):
            dense = self._as_counters()
            dense.combine(other.body, sign)
            self.body = dense
            return
        self.add_table(*other.body.settled(), sign)

    def add_table(self, keys: Array, counts: Array, sign: int) -> None:
        """Add or subtract distinct edges, in any order, with their multiplicities."""
        weight = _heaviest(counts)
        if isinstance(self.body, Multiplicities) and self._can_hold(weight):
            table = self.body.copy()
            table.add_table(keys, sign * counts)
            self.body = self._as_counters(table) if self._is_full(table) else table
            self._reach += weight
        else:
            dense = self._as_counters()
            dense.add_table(keys, sign * counts)
            self.body = dense

    def answers(self) -> Answers:
        if isinstance(self.body, CounterSketch):
            return self.body.answers()
        table = self.body.settled()
        return [
            cast(Array, HeldSums(block, *table))
            if is_lazy(block)
            else self._counters_of_block(block, *table).answers()[0]
            for block in self.plan.blocks
        ]

    def equals(self, other: "HybridSketch") -> bool:
        """Whether the counters are equal, or would be."""
        if isinstance(self.body, Multiplicities) and isinstance(other.body, Multiplicities):
            difference, (keys, counts) = self.body.copy(), other.body.settled()
            difference.add_table(keys, -counts)
            return all(self._vanishes(block, *difference.settled()) for block in self.plan.blocks)
        return all(map(np.array_equal, self.tables(), other.tables()))

    def tables(self) -> Iterator[Array]:
        """Each block's counters. The sparse form computes them one block at a time."""
        if isinstance(self.body, CounterSketch):
            return iter(self.body.counters)
        table = self.body.settled()
        return (self._counters_of_block(block, *table).counters[0] for block in self.plan.blocks)

    def _counters_of_block(self, block: Block, keys: Array, counts: Array) -> CounterSketch:
        counters = CounterSketch(Plan([block]), self.threads)
        counters.add_table(keys, counts)
        return counters

    def _vanishes(self, block: Block, keys: Array, counts: Array) -> bool:
        if len(keys) and is_lazy(block):
            return not any(map(len, HeldSums(block, keys, counts).cells_of_each_vertex()))
        return not len(keys) or not self._counters_of_block(block, keys, counts).counters[0].any()

    def _can_hold(self, weight: int) -> bool:
        if self._reach + weight >= _HEAVIEST and isinstance(self.body, Multiplicities):
            self._reach = _heaviest(self.body.settled()[1])
        return self._reach + weight < _HEAVIEST

    def _is_full(self, table: Multiplicities) -> bool:
        # Half is kept free for updates, so that sorting them in costs a constant for each.
        return len(table) > self._most_rows and 2 * len(table.settled()[0]) > self._most_rows

    def _as_counters(self, table: Multiplicities | None = None) -> CounterSketch:
        body = self.body if table is None else table
        if isinstance(body, CounterSketch):
            return body
        counters = CounterSketch(self.plan, self.threads)
        counters.add_table(*body.settled())
        return counters

    def _become_dense(self, counters: CounterSketch, rest: Batch) -> None:
        counters.add(rest)
        self.body = counters


def _heaviest(counts: Array) -> int:
    return max(-int(counts.min(initial=0)), int(counts.max(initial=0)))
