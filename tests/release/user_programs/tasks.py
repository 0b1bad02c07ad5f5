"""Run every task, with and without naming a model or a number of rounds."""

import bisketch
from bisketch.streams import generators

edges = generators.gnm(2000, 3000)
for options in ({}, {"oracle": "or"}, {"rounds": 3}, {"via": "graph", "method": "fitted"}):
    count = bisketch.count_edges(edges, seed=1, **options)
    print(count.method, count.queries, count.rounds, count.passes, round(count.estimate))

friends = [("ann", "bob"), ("bob", "cy"), ("dee", "eve")]
print(bisketch.sample_edges(friends, 3, oracle="or", seed=2).edges)
print(bisketch.connected_components(friends).labels)
print(bisketch.connected_components(iter(friends)).components)
print(bisketch.list_edges(friends, oracle="is").edges)
print(bisketch.run("degrees", friends, of=["bob"]).degrees)
print(bisketch.run("bipartite", friends).bipartite)
print(bisketch.run("edge-connectivity", friends, k=2).connectivity)
print(bisketch.run("changes", [(1, 2, 1), (2, 3, -1)]).edges)
print(bisketch.info(friends).components)
print(bisketch.plan("count", vertices=2**20, oracle="or").queries)
