"""Count the pairs of points within a distance, given only "is any pair that close?".

A k-d tree can count such pairs directly, and far faster. This is for when a yes-or-no test
is all that you are given.
"""

import time

import numpy as np
from scipy.spatial import KDTree

import bisketch

RADIUS = 0.03
points = np.random.default_rng(0).random((1000, 2))


def any_pair_is_close(left, right):
    smaller, larger = sorted((left, right), key=len)
    distances, _ = KDTree(points[smaller]).query(points[larger], distance_upper_bound=RADIUS)
    return bool(np.isfinite(distances).any())


start = time.perf_counter()
count = bisketch.count_edges(any_pair_is_close, oracle="bis", vertices=len(points), epsilon=0.3)
middle = time.perf_counter()
truth = len(KDTree(points).query_pairs(RADIUS))
end = time.perf_counter()

print(f"estimate {count.estimate:.0f} from {count.queries:,} queries in {middle - start:.1f} s")
print(f"truth {truth} from counting directly in {end - middle:.3f} s")
