"""A new one-round algorithm, which is also a sketch, and an oracle for `compare`.

    bisketch compare gnm --task count --plugin examples/new_algorithm.py

The algorithm samples vertices and measures their degrees. It is cheap and good on even
graphs, and misses the hub of a star, which is why the tuned count has tiers.
"""

import numpy as np

import bisketch
from bisketch.algorithms import Count, OneRound
from bisketch.oracles import BISOracle, Buckets, Grid, ISFromBIS, Ladder, Plan, derive

BUCKETS, CELLS = 8000, 256


class SampledDegrees(OneRound):
    def __init__(self, vertices, seed):
        # A bucket holds a vertex with probability 1 / period, so most hold one or none.
        self.period = max(10 * vertices, BUCKETS)
        left = Buckets(BUCKETS, self.period, derive(seed, "left"))
        self.grid = Grid(vertices, left, Ladder(depth=1, seed=derive(seed, "right"), columns=CELLS))

    @property
    def plan(self):
        return Plan([self.grid])

    def decode(self, answers):
        hit = np.minimum(answers[0].reshape(BUCKETS, CELLS).sum(axis=1), CELLS - 0.5)
        degrees = np.log1p(-hit / CELLS) / np.log1p(-1 / CELLS)
        estimate = float(degrees.mean()) * self.period / 2
        return Count(estimate, low=0, high=float("inf"))


def design(vertices, settings):
    return SampledDegrees(vertices, settings.seed)


def is_through_bis(edges, vertices):
    return ISFromBIS(BISOracle(edges, vertices=vertices))


ALGORITHMS = [bisketch.Algorithm.from_design("count", "bis", "sampled-degrees", design)]
ORACLES = {"IS by BIS": is_through_bis}

if __name__ == "__main__":
    print(f"the new oracle gave {bisketch.oracles.check_oracle(is_through_bis)} right answers")
    edges = bisketch.streams.generators.gnm(3000, 20_000)
    count = SampledDegrees(3000, seed=0).run(BISOracle(edges, vertices=3000))
    print(f"estimate {count.estimate:.0f}")
    print(f"truth {len(edges)}")
