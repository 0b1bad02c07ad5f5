"""Check right and wrong algorithms, and an oracle, with the test kit."""

from itertools import combinations

import bisketch
from bisketch.algorithms import Count
from bisketch.oracles import BISOracle
from bisketch.testing import check_algorithm, check_oracle

SINGLE_QUERIES = {
    "bis": lambda oracle, u, v: oracle.has_edge(left=[u], right=[v]),
    "is": lambda oracle, u, v: oracle.has_edge([u, v]),
    "or": lambda oracle, u, v: oracle.has_edge([(u, v)]),
    "linear": lambda oracle, u, v: oracle.total([(u, v)]) > 0,
}

for model, is_edge in SINGLE_QUERIES.items():

    def count(oracle, settings, is_edge=is_edge):
        pairs = combinations(range(oracle.vertices), 2)
        return Count.exactly(sum(is_edge(oracle, u, v) for u, v in pairs))

    check_algorithm(bisketch.Algorithm("count", model, "single", count), examples=3)
    print(model, "passes")

try:
    check_algorithm(bisketch.Algorithm("count", "bis", "zero", lambda *_: Count.exactly(0)))
except AssertionError as error:
    print(str(error).partition(", with seed")[0])

check_oracle(lambda edges, vertices: BISOracle(edges, vertices=vertices))
