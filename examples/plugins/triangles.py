"""Triangles by vertex colouring (Pagh and Tsourakakis, 2012).

With 2^i colours, a triangle keeps all its edges with chance 4^-i. The count is exact while all
edges fit. Then it is within epsilon if some thousands survive, and no vertex is in most of them.
"""

import numpy as np
from scipy.sparse import csr_array

import bisketch
from bisketch.algorithms import OneRound
from bisketch.oracles import EdgeSample, Plan, hashed


def level(u, v, key):
    """For how many bits the colours of the two ends agree."""
    difference, bits = hashed.bucket(u, key, 2**30) ^ hashed.bucket(v, key, 2**30), 0
    while bits < 30 and not difference >> bits & 1:
        bits += 1
    return bits


def triangles(edges):
    ends, numbers = np.unique(edges, return_inverse=True)
    upward = csr_array((np.ones(len(edges)), numbers.reshape(-1, 2).T), (len(ends) + 1,) * 2)
    return int(((upward @ upward) * upward).sum())


class Colourful(OneRound):
    def __init__(self, vertices, settings):
        capacity = min(round(100 / settings.epsilon**2), vertices**2 // 2 + 1)
        self.block = EdgeSample(vertices, capacity, settings.seed, level=level)

    @property
    def plan(self):
        return Plan([self.block])

    def decode(self, answers):
        sample = self.block.recover(answers[0])
        return triangles(sample.edges) * 4**sample.level


def error(found, exact):
    return abs(found - exact) / max(exact, 1)


task = bisketch.Task("triangles", "Count the triangles.", lambda g: triangles(g.edges), error)
bisketch.register(task)
bisketch.register(bisketch.Algorithm.from_design("triangles", "linear", "colours", Colourful))
