"""The minimum cut of a known graph, up to a limit.

Some vertex is the first to lie across the minimum cut from all those before it, so it is enough
to count each vertex's disjoint paths to the earlier ones. In a random order those lie near, and
the searches are short. SciPy's flows and NetworkX's cuts would take quadratic time on a cycle.
"""

import numpy as np

from bisketch.core.jit import Array, kernel


def minimum_cut(vertices: int, edges: Array, limit: int) -> int:
    if vertices < 2 or len(edges) < vertices - 1:
        return 0
    # Arc 2i is edge i, and arc 2i + 1 its reverse.
    tails = edges.astype(np.int64).ravel()
    arcs = np.argsort(tails, kind="stable")
    starts = np.searchsorted(tails[arcs], np.arange(vertices + 1))
    order = np.random.default_rng(0).permutation(vertices)
    return int(_fewest_paths(tails, arcs, starts, order, min(limit, int(np.diff(starts).min()))))


@kernel
def _fewest_paths(tails: Array, arcs: Array, starts: Array, order: Array, limit: int) -> int:
    vertices = len(order)
    is_earlier, seen = np.zeros(vertices, np.bool_), np.zeros(vertices, np.int64)
    came_by, queue = np.empty(vertices, np.int64), np.empty(vertices, np.int64)
    # An arc carries flow while it bears the number of the present source.
    carries, search = np.full(len(tails), -1), 0
    is_earlier[order[0]] = True
    for source in order[1:]:
        paths = 0
        while paths < limit:
            search += 1
            queue[0], seen[source], size, done, end = source, search, 1, 0, -1
            while done < size and end < 0:
                for arc in arcs[starts[queue[done]] : starts[queue[done] + 1]]:
                    head = tails[arc ^ 1]
                    if carries[arc] != source and seen[head] != search:
                        seen[head], came_by[head], queue[size] = search, arc, head
                        size += 1
                        if is_earlier[head]:
                            end = head
                            break
                done += 1
            if end < 0:
                break
            while end != source:
                arc = came_by[end]
                if carries[arc ^ 1] == source:
                    carries[arc ^ 1] = -1
                else:
                    carries[arc] = source
                end = tails[arc]
            paths += 1
        limit, is_earlier[source] = paths, True
    return limit
