"""The edge count in many rounds: the edges of a random region, scaled up."""

import math

import scipy

from bisketch.algorithms.helpers.confidence import edges_needed, two_sided_z
from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.search.region_sample import RegionSample
from bisketch.algorithms.techniques.search.session import Search
from bisketch.oracles.protocol import Oracle

#: Edges are told apart to this share of their spacing, times epsilon. Naming each would take
#: twice the queries on a sparse graph; this misses under a tenth of epsilon of them.
_BLUR = 0.125


def search_count(oracle: Oracle, settings: Settings) -> Count:
    search = Search(oracle, settings, is_estimate=True)
    region, epsilon, delta = RegionSample(search), settings.epsilon, settings.delta
    search.status = lambda: (
        f"about {region.estimate:,.0f} edges" if region.found else "no estimate yet"
    )

    def wanted(share: float) -> float:
        if not 0 < share < 1:
            return edges_needed(epsilon, delta)
        # A clique cut into few classes has the heavier tail of a chi-squared law.
        freedom = max(1 / share - 1, 1)
        z = (scipy.special.chdtri(freedom, delta) - freedom) / math.sqrt(2 * freedom)
        heavier = max(z / max(two_sided_z(delta), 1), 1) ** 2
        return float(edges_needed(epsilon, delta) * heavier * (1 - share))

    def work() -> None:
        # So few pairs cost little more than an estimate, however dense the graph.
        is_tiny = search.pairs <= 5 * wanted(0)
        region.run(wanted, math.inf if is_tiny else wanted(0), 0 if is_tiny else _BLUR * epsilon)

    def known(stop: str | None) -> Count:
        if region.is_whole:
            return Count.exactly(len(search.edges))
        count = Count.within(region.estimate, epsilon, region.least, search.pairs)
        if not stop:
            return count
        low, high = float(region.least), float(search.pairs)
        if region.area:
            # Poisson limits, at half of delta since the stop depended on the answers.
            scale, limit = search.pairs / region.area, scipy.special.gammaincinv
            low = max(low, scale * limit(region.found, delta / 4) if region.found else 0)
            high = min(high, scale * limit(region.found + 1, 1 - delta / 4))
        missing = f"{stop}, so the interval is wider than epsilon allows"
        low, high = float(min(low, count.low)), float(max(high, count.high))
        return Count(count.estimate, low, high, missing=missing)

    return search.conclude(work, known)
