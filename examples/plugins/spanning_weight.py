"""The weight of a minimum spanning forest (Ahn, Guha and McGregor, SODA 2012).

It finds a spanning forest of the edges up to each of a few limits, which grow by 1 + epsilon.
That rounds each weight up to a limit, so the answer is too high by a factor of 1 + epsilon at most.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array

from bisketch import Algorithm, Task, register
from bisketch.algorithms import Mapped, Together, design
from bisketch.oracles import hashed

HEAVIEST = 100


def weight(u, v):
    return 1 + hashed.bucket(hashed.pair(u, v), 7, HEAVIEST)


def light(u, v, limit):
    return (u, v) if weight(u, v) <= limit else (-1, -1)


def spanning_weight(n, settings):
    steps = np.arange(np.log(HEAVIEST) / np.log1p(settings.epsilon) + 1)
    limits = np.unique(np.minimum((1 + settings.epsilon) ** steps, HEAVIEST).astype(int))
    forest = design("components", n, settings, method="compact")
    parts = [Mapped(forest, n, light, key=limit) for limit in limits]
    # The edges by which a forest exceeds the one before it each weigh as much as its limit.
    return Together(parts, lambda found: np.diff([0, *(len(x.forest) for x in found)]) @ limits)


def truth(graph):
    matrix = csr_array((weight(*graph.edges.T), graph.edges.T), (graph.vertices + 1,) * 2)
    return int(csgraph.minimum_spanning_tree(matrix).sum())


register(Task("spanning-weight", "Weigh a forest.", truth, lambda a, b: abs(a - b) / max(b, 1)))
register(Algorithm.from_design("spanning-weight", "linear", "agm", spanning_weight))
