"""How many tiers, buckets and cells an accuracy needs: version 1 of the tuned plans.

The constants are calibrated, not proved. They give a standard deviation near 4% on the
hardest families at epsilon = 0.1; the scaling follows each source of variance.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import attrs

from bisketch.algorithms.techniques.tiers.degree_sum import Tier
from bisketch.algorithms.techniques.tiers.meters import GROUP, Meter
from bisketch.oracles.samplers.buckets import ALL

_BUCKETS = 24_576
_PERIOD_STEP = 4
#: A bucket's mean degree sum, over its tier's threshold.
_BACKGROUND = 0.08
#: A meter with c columns measures v equal degrees well enough when c * v is this large.
_COLUMNS_TIMES_VERTICES = 330
#: The first tier counts the few vertices that each hold an eighth of the degree sum.
_HUB_SHARE, _HUB_FADE = 1 / 8, 4.0


def effort_for(epsilon: float) -> float:
    """The inverse variance that `epsilon` calls for, as a multiple of that for 0.1."""
    return round((math.log(1.1) / math.log1p(epsilon)) ** 2, 6)


def full_tiers(vertices: int, effort: float, background: float | None = None) -> list[Tier]:
    """Tiers for any graph on these vertices."""
    background = background or _BACKGROUND / max(effort, 1) ** 0.25
    columns = [2]
    while columns[0] * 12 < 24 * effort:
        columns.insert(0, columns[0] * 12)
    columns.insert(0, columns[0] * max(math.ceil(24 * effort / columns[0]), 2))

    hubs = _whole_groups(min(max(112 * effort, 48), 1600))
    tiers = [Tier(hubs, hubs, _meter(4 * columns[0], vertices, spare=3), _HUB_SHARE, _HUB_FADE)]
    for own, following in pairwise(columns):
        counted = max(_COLUMNS_TIMES_VERTICES * effort / following, 16)
        # Two of the counted vertices must rarely share a bucket, or else cost little if they do.
        period = _whole_groups(max(counted / background, min(20 * counted**2, 1024 * effort)))
        tiers.append(Tier(period, period, _meter(own, vertices), 1 / counted))

    buckets = period = _whole_groups(
        max(_BUCKETS * effort * _BACKGROUND / background, 2 * tiers[-1].period)
    )
    tiers.append(Tier(buckets, period, _meter(2, vertices), 1 / (period * background)))
    while 5 * period < 6 * vertices and period < ALL:
        period *= _PERIOD_STEP
        if 5 * period >= 6 * vertices:  # The last tier counts every small degree, so stays sparse.
            period = max(period, 3 * vertices // 2)
        period = min(period, ALL)
        tiers.append(Tier(buckets, period, _meter(1, vertices), 1 / (period * background)))
    return tiers


def narrowed(tiers: Sequence[Tier], low: float, high: float, max_degree: float) -> list[Tier]:
    """Only the tiers and levels that matter with `low` to `high` edges and such degrees."""
    first = 0
    while first + 1 < len(tiers) and tiers[first].share * low > tiers[first].fade * max_degree:
        first += 1
    kept, top = [], 4 * max_degree
    for tier in tiers[first:]:
        is_last = tier is tiers[-1] or tier.share * 2 * high < 1 / tier.fade
        bottom = 0 if is_last else tier.share * 2 * low
        columns = tier.meter.columns
        stop = min(_meter(columns, top, spare=1).stop, tier.meter.stop)
        skip = min(max(math.floor(math.log2(max(bottom / (6 * columns), 1))), 0), stop - 1)
        kept.append(attrs.evolve(tier, meter=Meter(columns, skip, stop)))
        if is_last:
            break
        top = min(max(tier.share * 2 * high, 8), 4 * max_degree)
    return kept


def _meter(columns: int, largest: float, spare: int = 1) -> Meter:
    return Meter(columns, 0, max(math.ceil(largest / columns) - 1, 1).bit_length() + spare)


def _whole_groups(buckets: float) -> int:
    return min(GROUP * math.ceil(buckets / GROUP), ALL)
