"""The sum of the squared degrees, by the sketch of Alon, Matias and Szegedy (1996).

Each row hashes the vertices into signed cells, as Thorup and Zhang (2004) do. It is within epsilon
with chance 1 - delta if the hashes behave as random ones.
"""

import math

import numpy as np

import bisketch
from bisketch.algorithms import OneRound
from bisketch.oracles import Measurements, Plan, hashed


class SecondMoment(OneRound):
    def __init__(self, vertices, settings):
        # By Chebyshev's inequality a row errs one time in 16 at most, and the median far less.
        cells = math.ceil(32 / settings.epsilon**2)
        rows = 2 * math.ceil(math.log(1 / settings.delta) / 2) + 1

        def place(u, v, key):
            return hashed.bucket(u, key, cells), hashed.sign(u, key)

        self.block = Measurements(vertices, rows, cells, place, settings.seed)

    @property
    def plan(self):
        return Plan([self.block])

    def decode(self, answers):
        table = answers[0].reshape(self.block.rows, -1).astype(float)
        return float(np.median((table**2).sum(axis=1)))


def truth(graph):
    return int((np.unique(graph.edges, return_counts=True)[1] ** 2).sum())


def error(found, exact):
    return abs(found - exact) / max(exact, 1)


bisketch.register(bisketch.Task("second-moment", "Sum the squared degrees.", truth, error))
bisketch.register(
    bisketch.Algorithm.from_design("second-moment", "linear", "ams", SecondMoment, simple=True)
)
