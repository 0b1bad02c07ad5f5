"""The size of a minimum cut (Ahn, Guha and McGregor, PODS 2012). Its truth needs NetworkX.

Level i keeps each edge with chance 2^-i. The first level that has a cut of fewer than k edges gives
the answer, scaled up by 2^i. It is exact below k, and otherwise within epsilon, as far as measured.
"""

import math

import networkx as nx

from bisketch import Algorithm, Task, register
from bisketch.algorithms import Mapped, Together, design
from bisketch.oracles import derive, hashed


def sampled(u, v, key):  # The key's lowest six bits are the level, and the others a seed.
    return (u, v) if hashed.level(hashed.pair(u, v), key >> 6) >= key % 64 else (-1, -1)


def minimum_cut(n, settings):
    k = min(math.ceil(4 * math.log((n + 1) / settings.delta) / settings.epsilon**2), n + 1)
    cuts = design("edge-connectivity", n, settings, method="compact", k=k)
    seed = derive(settings.seed, "levels") // 64 * 64
    parts = [Mapped(cuts, n, sampled, key=seed + i) for i in range((n // k).bit_length() + 1)]

    def scale_up(found):
        level = next((i for i, cut in enumerate(found) if cut.connectivity < k), len(found) - 1)
        return found[level].connectivity * 2**level

    return Together(parts, scale_up)


def truth(graph):
    whole = nx.empty_graph(graph.vertices)
    whole.add_edges_from(graph.edges.tolist())
    return nx.stoer_wagner(whole)[0] if len(whole) > 1 and nx.is_connected(whole) else 0


register(Task("minimum-cut", "Size the minimum cut.", truth, lambda a, b: abs(a - b) / max(b, 1)))
register(Algorithm.from_design("minimum-cut", "linear", "agm", minimum_cut))
