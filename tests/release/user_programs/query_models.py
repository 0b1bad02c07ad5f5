"""Ask oracles by hand, through reductions and by plans, and search with a function."""

import bisketch
from bisketch.algorithms import paper, recover_element, uniform_neighbor
from bisketch.oracles import (
    AllPairs,
    BISFromOR,
    BISOracle,
    ISFunction,
    ISOracle,
    LinearOracle,
    OROracle,
    Plan,
)

edges = [(0, 1), (0, 2), (2, 3)]
oracle = BISOracle(edges)
print(oracle.has_edge(left=[0], right=[1, 3]), oracle.has_edge([1], [3]), oracle.queries)
print(ISOracle(edges).has_edge([1, 2, 3]), LinearOracle(edges).total([(0, 1), (2, 3)], [2, 5]))
print(BISFromOR(OROracle(edges)).ask(Plan([AllPairs(4)]))[0].tolist())
print(uniform_neighbor(oracle, [0], seed=3).element, recover_element([0, 1, 1, 0], seed=3).element)
print(paper.connectivity_bis(BISOracle(edges, vertices=5), seed=1).labels.tolist())

box = ISFunction(lambda items: {3, 17} <= set(items.tolist()), 40, journal="answers.log")
found = bisketch.list_edges(box, seed=1)
print(found.edges, found.complete, found.queries, found.remove)
try:
    BISOracle(edges, max_queries=5).ask(Plan([AllPairs(4)]))
except bisketch.BudgetError as error:
    print(type(error).__name__, error)
