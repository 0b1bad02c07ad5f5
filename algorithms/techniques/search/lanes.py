"""The compiled heart of a scan: lanes that each find the marked positions of one span.

A lane asks about a run as long as it expects the next gap to be, and halves a run that says
yes. That is Golomb's code, within a few percent of the information bound.

Under noise a lane takes single answers on trust. It then makes sure of each find, and of each
stretch that it has cleared, and goes over a stretch again if it was misled.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.jit import Array, Word, inline, kernel

#: A ROWS lane looks for rows with an edge to its fixed span. Each starts a COLUMNS lane.
ROWS, COLUMNS = 0, 1
#: What a lane's query in flight is for.
NOTHING, SEARCHING, CONFIRMING_FIND, CONFIRMING_CLEAR = 0, 1, 2, 3
#: After this many tries a lane makes sure of every answer, and so cannot be misled again.
CAREFUL = 3
LANE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "kind",
            "fixed_start",
            "fixed_stop",
            "at",  # It has still to scan from `at` to `stop`.
            "stop",
            "span",  # How many positions it had at first.
            "marked_before",  # If not 0, some position from `at` up to this is marked.
            "occupied",  # Whether that is so of the whole span.
            "asking",
            "probe_start",
            "probe_stop",
            "unsure_from",  # The positions from here to `at` were cleared on trust.
            "tries",
            "found",
            "passed",
            "pool",  # Lanes of one pool and kind expect the same gaps until they know better.
            "last",  # Whether it ends at its next find.
        )
    ]
)
#: A lane's own gaps outweigh its pool's once it has found this many.
_POOL_WEIGHT = 2.0
#: One lane leads to at most so many: itself, a cleared stretch, a row's lane, and their halves.
_OFFSPRING = 8


class LaneRules(NamedTuple):
    #: Whether a row is itself the find, and starts no lane.
    rows_only: bool
    #: Whether one edge is enough for a row.
    one_for_each_row: bool
    #: Halving stops at this share of the expected gap. With 0 it names the position.
    blur: float
    #: While there are fewer lanes than `width`, one that expects this many queries is split.
    longest: float
    width: int


@inline
def _gap(lane: Any, pools: Array) -> float:
    """The expected distance to the next marked position, or 0 if nothing is known."""
    found, passed = pools[lane.pool, lane.kind, 0], pools[lane.pool, lane.kind, 1]
    if not lane.found:
        return float(max(passed / found, lane.passed) if found else 0.0)
    own, share = lane.passed / lane.found, lane.found / (lane.found + _POOL_WEIGHT)
    return float(own**share * (passed / found) ** (1 - share))


@inline
def _pass(lane: Any, pools: Array, to: Word) -> None:
    lane.passed += to - lane.at
    pools[lane.pool, lane.kind, 1] += to - lane.at
    lane.at = to


@inline
def _restart(lane: Any, start: Word, stop: Word, occupied: Word) -> None:
    lane.at = lane.unsure_from = start
    lane.stop, lane.occupied, lane.marked_before, lane.asking = stop, occupied, 0, NOTHING


@inline
def _probe(lane: Any, purpose: Word, start: Word, stop: Word) -> None:
    lane.asking, lane.probe_start, lane.probe_stop = purpose, start, stop


@inline
def _hear(lane: Any, yes: bool, pools: Array) -> bool:
    """Take an answer in, and say whether it confirms a find."""
    asked, lane.asking = lane.asking, NOTHING
    if asked == SEARCHING and yes:
        lane.marked_before = lane.probe_stop
    elif asked == SEARCHING:
        _pass(lane, pools, lane.probe_stop)
    elif asked == CONFIRMING_FIND and yes:
        return True
    elif asked == CONFIRMING_FIND or (asked == CONFIRMING_CLEAR and yes):
        lane.passed = max(lane.passed - (lane.at - lane.unsure_from), lane.found)
        _restart(lane, lane.unsure_from, lane.stop, lane.occupied | (asked == CONFIRMING_CLEAR))
        lane.tries += 1
    elif asked == CONFIRMING_CLEAR:
        lane.unsure_from = lane.stop
    return False


@inline
def _choose(lane: Any, pools: Array, blur: float) -> bool:
    """Set the lane's next query, if it has one. Say whether it has instead made a find."""
    trusting, left = lane.tries < CAREFUL, lane.stop - lane.at
    if left <= 0:
        if trusting and lane.unsure_from < lane.stop:
            _probe(lane, CONFIRMING_CLEAR, lane.unsure_from, lane.stop)
        return False
    gap = _gap(lane, pools)
    if not lane.marked_before:
        run = max(round(-math.log(2) / math.log1p(-1 / max(gap, 1.01))), 1) if gap else left
        if left <= (4 if lane.occupied & lane.last else 1.45) * run:
            run = left
        if run < left or not lane.occupied:
            _probe(lane, SEARCHING, lane.at, lane.at + run)
            return False
        lane.marked_before = lane.stop
    size = lane.marked_before - lane.at
    spacing = min(gap, lane.passed / lane.found if lane.found else lane.span)
    if size > 1 and size > blur * spacing:
        _probe(lane, SEARCHING, lane.at, lane.at + size // 2)
    elif trusting:
        _probe(lane, CONFIRMING_FIND, lane.at, lane.marked_before)
    return bool(lane.asking == NOTHING)


@inline
def _skip(position: Word, group_ends: Array) -> Word:
    return group_ends[position - 1] if position <= len(group_ends) else position


@kernel
def advance(
    asked: Array, answers: Array, pools: Array, group_ends: Array, rules: LaneRules
) -> tuple[Array, Array, Array, Array]:
    """The lanes that go on, their queries, which of those must be sure, and finds (row, column).

    `answers` are for the first lanes, and the others are new. After a find, a ROWS lane skips to
    `group_ends` of that position, where there is one.
    """
    lanes = np.empty(_OFFSPRING * len(asked), asked.dtype)
    finds, size, found = np.empty((4 * len(asked), 2), np.int64), len(asked), 0
    for i in range(size):
        lanes[i] = asked[i]
    live = i = 0
    while i < size:
        lane = lanes[i]
        has_found = i < len(answers) and _hear(lane, answers[i], pools)
        while has_found or (lane.asking == NOTHING and _choose(lane, pools, rules.blur)):
            has_found, start, stop = False, lane.at, lane.marked_before
            if lane.tries < CAREFUL and lane.unsure_from < start and not lane.last:
                lanes[size] = lanes[i]
                _restart(lanes[size], lane.unsure_from, start, 0)
                lanes[size].at = start
                size += 1
            if lane.kind == ROWS and not rules.rows_only:
                lanes[size] = lanes[i]
                row = lanes[size]
                _restart(row, lane.fixed_start, lane.fixed_stop, 1)
                row.kind, row.fixed_start, row.fixed_stop = COLUMNS, start, stop
                row.span = row.stop - row.at
                row.found, row.passed, row.last = 0, 0, rules.one_for_each_row
                size += 1
            else:
                finds[found, 0] = start if lane.kind == ROWS else lane.fixed_start
                finds[found, 1], found = start, found + 1
            _pass(lane, pools, stop)
            lane.found += 1
            pools[lane.pool, lane.kind, 0] += 1
            stop = _skip(stop, group_ends) if lane.kind == ROWS else stop
            _restart(lane, lane.stop if lane.last else stop, lane.stop, 0)
        if lane.asking != NOTHING:
            lanes[live] = lanes[i]
            live += 1
        i += 1
    live = _split(lanes, live, pools, group_ends, rules)

    bounds, sure = np.empty((live, 4), np.int64), np.empty(live, np.bool_)
    for i in range(live):
        lane = lanes[i]
        bounds[i, 0], bounds[i, 1] = lane.fixed_start, lane.fixed_stop
        bounds[i, 2], bounds[i, 3] = lane.probe_start, lane.probe_stop
        sure[i] = lane.asking != SEARCHING or lane.tries >= CAREFUL
    return lanes[:live], bounds, sure, finds[:found]


@inline
def _split(lanes: Array, live: Word, pools: Array, group_ends: Array, rules: LaneRules) -> Word:
    """Give the far half of each long lane to a new one, so that the scan takes fewer rounds."""
    for i in range(live):
        lane = lanes[i]
        gap, start = _gap(lane, pools), max(lane.probe_stop, lane.marked_before)
        if live >= min(rules.width, len(lanes)) or lane.last or not gap or start >= lane.stop:
            continue
        if (lane.stop - start) / gap * (math.log2(gap) + 1.5) < rules.longest:
            continue
        middle = (start + lane.stop + 1) // 2
        middle = _skip(middle, group_ends) if lane.kind == ROWS else middle
        if middle < lane.stop:
            lanes[live] = lanes[i]
            _restart(lanes[live], middle, lane.stop, 0)
            _choose(lanes[live], pools, rules.blur)
            lane.stop, lane.occupied = middle, 0
            live += 1
    return live
