"""Read a log of operations as a stream of batches, at a moment, and as an exact graph."""

from pathlib import Path

import bisketch
from bisketch.streams import DynamicGraph, open_stream

Path("log.csv").write_text(
    "op,id,src,dst,time\n"
    "add,e1,ann,bob,2024-01-01\n"
    "add,e2,bob,cy,2024-01-02\n"
    "add,e3,cy,dee,2024-01-03\n"
    "remove,e1,,,2024-01-04\n"
    "remove,,dee,,2024-01-05\n"
)
stream = open_stream("log.csv")
graph = DynamicGraph(stream.vertices, stream)
print([stream.vertex_set.labels(edge) for edge in graph.edges()], stream.passes)
print(bisketch.list_edges("log.csv", at="2024-01-03").edges)
print(bisketch.list_edges("log.csv", at="2024-01-03", window="1d").edges)
print(bisketch.info("log.csv").reading.operations)
print(bisketch.count_edges(open_stream([(1, 2), (2, 3)])).estimate)
print(bisketch.info([(1, 2, 1), (1, 2, 1), (1, 2, -1)], repeats="ignore").edges)
