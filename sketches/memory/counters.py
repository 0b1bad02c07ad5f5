"""One signed counter for each query of a plan."""

import math
from collections.abc import Iterable
from importlib import import_module
from itertools import chain
from typing import Any, Self

import numpy as np

from bisketch.core.errors import AFTER_ABSENT_EDGE, AbsentEdgeError, InputError
from bisketch.core.jit import Array, shared
from bisketch.core.memory import require_memory
from bisketch.core.threads import THREADED_ROWS, map_ahead, map_threads, thread_count
from bisketch.oracles.blocks.mapped import most_images
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.streams.updates.batch import BATCH_ROWS, MAX_DELTA, Batch, endpoints

_NARROW_LIMIT = 2**31 - 1
_WIDE_LIMIT = 2**63 - 1
#: Counters that fit in a core's cache are cheaper to copy than to share.
SMALL_BYTES = 1 << 20
_DIGIT_BITS = 30


class CounterSketch:
    """A counter for each query of a plan, which adds up the multiplicities that the query covers.

    So it answers the plan from a stream. Counters have 32 bits, and widen to 64 before one could
    wrap. `Sketch` adds labels, files and the sparse form to this.

    Parameters
    ----------
    plan
        The queries.
    threads
        How many threads may add to the counters. By default there is one for each core.

    Examples
    --------
    >>> from bisketch.oracles import AllPairs, Plan
    >>> from bisketch.sketches import CounterSketch
    >>> from bisketch.streams import Batch
    >>> sketch = CounterSketch(Plan([AllPairs(3)]))
    >>> sketch.add(Batch([0, 1, 0], [1, 2, 1], [1, 1, -1]))
    >>> sketch.answers()[0].tolist()
    [False, False, True]
    """

    def __init__(self, plan: Plan, threads: int | None = None) -> None:
        self.plan = plan
        self.threads = thread_count(threads)
        # Decoding needs a further byte for each yes-or-no answer.
        answers = sum(block.size for block in plan.blocks if not block.numeric)
        require_memory(plan.sketch_bytes + answers, f"a sketch of {plan.queries:,} queries")
        self.counters = [block.new_counters() for block in plan.blocks]
        # No yes-or-no counter is further from 0 than this.
        self._reach = 0

    @property
    def nbytes(self) -> int:
        """The size of the counters in memory."""
        return sum(counters.nbytes for counters in self.counters)

    def clear(self) -> None:
        """Zero the counters. On a new sketch this claims their memory now, not in mid-stream."""
        map_threads(lambda counters: counters.fill(0), self.counters, self.threads)
        self._reach = 0

    def add(self, batch: Batch) -> None:
        """Add each row's delta to the counter of every query that covers its pair."""
        is_loop = batch.u == batch.v
        if is_loop.any():  # So no block has to know of self-loops.
            batch = batch[~is_loop]
        blocks = self.plan.blocks
        self._make_room(batch.weight() * max(map(most_images, blocks), default=1))
        threads = self.threads if len(batch) >= THREADED_ROWS else 1
        if self.nbytes <= SMALL_BYTES:  # Threads would fight over so few counters.
            threads = min(threads, len(blocks))
        jobs = []
        for block, counters in zip(blocks, self.counters, strict=True):
            # With more threads than blocks, several add to one block at once.
            parts = batch.split(math.ceil(threads / len(blocks)) if block.shareable else 1)
            target = shared(counters) if len(parts) > 1 else counters
            jobs += [(block, target, part) for part in parts]
        map_threads(lambda job: _add_in_pieces(*job), jobs, threads)

    def add_table(self, keys: Array, counts: Array) -> None:
        """Add edges with 64-bit multiplicities."""
        if max(-int(counts.min(initial=0)), counts.max(initial=0)) > MAX_DELTA:
            total = type(self)(self.plan, self.threads)
            total.add_table(keys, counts >> _DIGIT_BITS)
            for _ in range(_DIGIT_BITS):
                total.combine(total, 1)
            total.add_table(keys, counts & ((1 << _DIGIT_BITS) - 1))
            self.combine(total, 1)
            return
        # Pieces whose scratch arrays are small beside the counters.
        step = min(BATCH_ROWS, max(self.nbytes >> 9, THREADED_ROWS))
        for start in range(0, len(keys), step):
            rows = slice(start, start + step)
            self.add(Batch(*endpoints(keys[rows]), counts[rows]))

    def add_all(self, batches: Iterable[Batch]) -> int:
        """Add every batch, and return the number of rows.

        For a small sketch, each thread counts a long batch into counters of its own.
        """
        remaining = iter(batches)
        rows = 0
        for batch in remaining:
            if self.threads > 1 and self.nbytes <= SMALL_BYTES and 4 * len(batch) > BATCH_ROWS:
                rest = chain([batch], remaining)
                for part, size in map_ahead(self._count_apart, rest, self.threads):
                    self.combine(part, 1)
                    rows += size
            else:
                self.add(batch)
                rows += len(batch)
        return rows

    def _count_apart(self, batch: Batch) -> tuple[Self, int]:
        part = type(self)(self.plan, 1)
        part.add(batch)
        return part, len(batch)

    def combine(self, other: Self, sign: int) -> None:
        """Add or subtract the counters of a sketch with the same plan."""
        self._make_room(other._reach)
        for ours, theirs in zip(self.counters, other.counters, strict=True):
            (np.add if sign > 0 else np.subtract)(ours, theirs, out=ours, casting="unsafe")

    def restore(self, counters: list[Array]) -> None:
        """Take these counters, one array for each block, in place of its own."""
        self.counters = counters
        self._measure_reach()

    def answers(self) -> Answers:
        """The oracle's answers. Linear sums are views of the counters, not copies."""
        if any(self.counters[i].min(initial=0) < 0 for i in self._yes_or_no()):
            raise AbsentEdgeError(
                f"a counter is negative, so the stream deletes an absent edge. {AFTER_ABSENT_EDGE}"
            )
        blocks = zip(self.plan.blocks, self.counters, strict=True)
        return [counters if block.numeric else counters > 0 for block, counters in blocks]

    def has_room_for(self, weight: int) -> bool:
        """Whether deltas that add up to so much can be added without an overflow."""
        return self._reach + weight <= _WIDE_LIMIT

    def _yes_or_no(self) -> list[int]:
        return [index for index, block in enumerate(self.plan.blocks) if not block.numeric]

    def _measure_reach(self) -> None:
        tables = [self.counters[index] for index in self._yes_or_no()]
        extremes = [int(extreme(t, initial=0)) for t in tables for extreme in (np.min, np.max)]
        self._reach = max(map(abs, extremes), default=0)

    def _make_room(self, change: int) -> None:
        """Widen the counters to 64 bits if so large a change could wrap one."""
        narrow = [i for i in self._yes_or_no() if self.counters[i].dtype == np.int32]
        limit = _NARROW_LIMIT if narrow else _WIDE_LIMIT
        if self._reach + change > limit:
            self._measure_reach()
        if self._reach + change > _WIDE_LIMIT:
            raise InputError("the multiplicities would overflow 64-bit counters")
        if self._reach + change > limit:
            for index in narrow:
                self.counters[index] = self.counters[index].astype(np.int64)
        self._reach += change


def _add_in_pieces(block: Block, counters: Array, batch: Batch) -> None:
    for piece in batch.split(math.ceil(len(batch) / BATCH_ROWS)):
        block.add(counters, piece)


def __getattr__(name: str) -> Any:
    if name == "StreamReplay":  # Released pickles look for it here.
        return import_module(".stream_replay", __package__).StreamReplay
    raise AttributeError(name)
