"""The densest subgraph's edges per vertex (McGregor, Tench, Vorotnikova and Vu, 2015).

It is that of a sample of the edges, scaled up. It is exact while all edges fit. Then it is within
epsilon if the sample's own density is about 1 / epsilon or more, and too high if that is less.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array

import bisketch
from bisketch.algorithms import OneRound
from bisketch.oracles import EdgeSample, Plan


def density(edges):
    """Goldberg's minimum cut finds a denser set, to a thousandth, until there is none."""
    vertices, ends = np.unique(edges.ravel(), return_inverse=True)
    pairs, n = ends.reshape(-1, 2), len(vertices)
    source, sink, best, inside = n, n + 1, 0.0, np.ones(n, bool)
    tails = np.r_[ends, np.full(len(ends), source), np.arange(n)]
    heads = np.r_[pairs[:, ::-1].ravel(), ends, np.full(n, sink)]
    while inside.any() and (found := inside[pairs].all(axis=1).sum() / inside.sum()) > best:
        best = float(found)
        capacities = np.r_[np.full(2 * len(ends), 1000), np.full(n, int(2000 * best) + 1)]
        network = csr_array((capacities, (tails, heads)), (n + 2, n + 2), np.int32)
        network.indices, network.indptr = np.int32(network.indices), np.int32(network.indptr)
        spare = network - csgraph.maximum_flow(network, source, sink).flow
        inside = np.isin(np.arange(n), csgraph.breadth_first_order(spare > 0, source)[0])
    return best


class Sampled(OneRound):
    def __init__(self, vertices, settings):
        capacity = min(round(200 / settings.epsilon**2), vertices**2 // 2 + 1)
        self.block = EdgeSample(vertices, capacity, settings.seed)

    @property
    def plan(self):
        return Plan([self.block])

    def decode(self, answers):
        sample = self.block.recover(answers[0])
        return density(sample.edges) / sample.share


truth, error = lambda g: density(g.edges), lambda found, exact: abs(found - exact) / (exact or 1)
bisketch.register(bisketch.Task("densest", "Find the greatest density.", truth, error))
bisketch.register(bisketch.Algorithm.from_design("densest", "linear", "sampled", Sampled))
