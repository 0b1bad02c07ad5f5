"""Find the edges in rectangles of pairs, with many lanes side by side."""

from collections.abc import Iterator

import numpy as np

from bisketch.algorithms.techniques.search.lanes import (
    CAREFUL,
    COLUMNS,
    LANE,
    ROWS,
    LaneRules,
    advance,
)
from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.jit import Array
from bisketch.oracles.samplers.order import NO_RANKS, Order

#: Lanes in flight are this share of the queries so far, so a stop leaves little half done.
_RAMP, _FEWEST_LANES, _MOST_LANES = 1 / 48, 8, 1 << 15
#: Lanes are split down to about this many queries. Each split costs about one.
_LONGEST, _LONGEST_IN_A_HURRY = 72.0, 20.0
#: A density that is given counts as this many finds.
_DENSITY_WEIGHT = 4
#: With more noise than this, halving on trust goes astray too often to pay.
_MOST_TRUSTED_NOISE = 0.15


class Scan:
    """A search for the edges in some rectangles of pairs.

    Row (a, b, c, d) of `rectangles` has the rows [a, b) and the columns [c, d) of an order.

    Iterating asks the queries, and gives the finds of each round as positions (row, column).
    With IS queries, the rows must be an independent set, and so must the columns.
    """

    def __init__(
        self,
        search: Search,
        order: Order,
        rectangles: Array,
        *,
        occupied: Array | bool = False,
        alike: bool = True,
        density: float = 0.0,
        rows_only: bool = False,
        row_groups: Array | None = None,
        just_one: bool = False,
        blur: float = 0.0,
        hurried: bool = False,
    ) -> None:
        """`occupied` rectangles are known to hold an edge. Those that are `alike` share their
        estimate of the gaps, which starts from `density`.

        `row_groups` gives the end of each leading position's group, of which one edge is enough.
        With `just_one`, one is enough for a whole rectangle. With `blur`, edges are told apart but
        not named. A `hurried` scan spends a few more queries on fewer rounds.
        """
        self._search, self._order, self._hurried = search, order, hurried
        self._group_ends = NO_RANKS if row_groups is None else row_groups
        longest = _LONGEST_IN_A_HURRY if hurried else _LONGEST
        self._rules = LaneRules(rows_only, just_one or row_groups is not None, blur, longest, 0)
        heights, widths = (rectangles[:, 1::2] - rectangles[:, ::2]).T
        is_row = (heights == 1) & (not rows_only)

        lanes = np.zeros(len(rectangles), LANE)
        lanes["kind"], lanes["occupied"] = np.where(is_row, COLUMNS, ROWS), occupied
        spans = np.where(is_row[:, None], rectangles, rectangles[:, [2, 3, 0, 1]])
        lanes["fixed_start"], lanes["fixed_stop"], lanes["at"], lanes["stop"] = spans.T
        lanes["unsure_from"], lanes["span"] = lanes["at"], lanes["stop"] - lanes["at"]
        lanes["last"] = just_one | is_row & (row_groups is not None)
        lanes["tries"] = 0 if 0 < search.noise <= _MOST_TRUSTED_NOISE else CAREFUL
        # The wider a rectangle, the more of its rows have an edge.
        by_width = np.log2(np.maximum(widths, 1)).round() * ~is_row
        lanes["pool"] = by_width if alike else np.arange(len(lanes))
        #: By pool and kind of lane: the finds, and the positions passed.
        self._pools = np.zeros((lanes["pool"].max(initial=0) + 1, 2, 2))
        if density:
            self._pools[:, :, 0] = 1
            width = 2.0 ** np.arange(len(self._pools))
            self._pools[:, ROWS, 1] = 1 + 1 / (density * width)
            self._pools[:, COLUMNS, 1] = np.minimum(1 / density, width)
            self._pools[0, COLUMNS, 1] = min(1 / density, widths.max(initial=1))
            self._pools *= _DENSITY_WEIGHT
        self._waiting = lanes[(heights > 0) & (widths > 0)]
        self._lanes = self._waiting[:0]

    def __iter__(self) -> Iterator[Array]:
        answers = np.empty(0, bool)
        while len(self._lanes) or len(self._waiting):
            width = max(int(self._search.asked * _RAMP), _FEWEST_LANES)
            width = _MOST_LANES if self._hurried else min(width, _MOST_LANES)
            if len(self._waiting) and (room := width - len(self._lanes)) > 0:
                self._lanes = np.concatenate([self._lanes, self._waiting[:room]])
                self._waiting = self._waiting[room:]
            rules = self._rules._replace(width=width)
            self._lanes, bounds, sure, finds = advance(
                self._lanes, answers, self._pools, self._group_ends, rules
            )
            if len(finds):
                yield finds
            answers = self._search.ask(self._order, bounds, sure) if len(bounds) else answers[:0]

    def wind_down(self) -> None:
        """Finish only what the lanes have begun."""
        self._waiting, lanes = self._waiting[:0], self._lanes
        begun = np.maximum(lanes["probe_stop"], lanes["marked_before"])
        rows = lanes["kind"] == ROWS
        lanes["stop"][rows], lanes["occupied"][rows] = begun[rows], 0

    def record_edges(self) -> None:
        for finds in self:
            self._search.record(self._order.ranks_at(finds))
