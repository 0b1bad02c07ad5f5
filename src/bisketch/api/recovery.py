"""The founding check: BIS queries, their sketch and OR-query recovery name the same neighbour."""

from collections import Counter
from typing import Any

import attrs
import numpy as np
import scipy

from bisketch.algorithms.element_recovery import recover_element, recovered, recovery_cells
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.options import Loading
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import among
from bisketch.oracles import BISOracle, Grid, ORVector, Plan, Singletons
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.streams.stream import open_stream
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.zoo.choice.choose import checked_settings
from bisketch.zoo.results import Record

#: A chi-squared test wants this many draws in each of its classes.
_DRAWS_A_CLASS = 5


@attrs.frozen(kw_only=True, slots=False)
class Agreement(Record):
    degree: int
    #: In each trial, and for each of the three ways.
    queries: int
    trials: int
    #: The trials in which all three gave one outcome.
    agree: int
    found: int
    failed: int
    #: The chance of draws at least this uneven, if there are enough to tell.
    uniformity_p: float | None


def recover(source: Any, label: Any, seeds: int, **options: Any) -> Agreement:
    settings, trials = checked_settings("count", **options), whole("seeds", seeds, 1, 10**6)
    stream = open_stream(source, pipe="hold", **among(Loading, options))
    n, vertex = stream.vertices, stream.vertex_set.number(label)
    cells = [recovery_cells(n, settings.delta, derive(settings.seed, x)) for x in range(trials)]
    plan = Plan(Grid(n, Singletons(1, vertex), one) for one in cells)
    graph, sketch = DynamicGraph(n), CounterSketch(plan)
    for batch in stream:
        graph.apply(batch)
        sketch.add(batch)
    edges = graph.edges()
    row = np.zeros(n, bool)
    row[edges[:, ::-1][edges == vertex]] = True
    asked = list(map(recovered, cells, BISOracle(graph).ask(plan)))
    sketched = map(recovered, cells, sketch.answers())
    vector = ORVector(row)
    direct = (
        recover_element(vector, delta=settings.delta, seed=derive(settings.seed, x))
        for x in range(trials)
    )
    statuses = Counter(one.status for one in asked)
    return Agreement(
        degree=int(row.sum()),
        queries=cells[0].size,
        trials=trials,
        agree=sum(a == b == c for a, b, c in zip(asked, sketched, direct, strict=True)),
        found=statuses["found"],
        failed=statuses["failed"],
        uniformity_p=_uniformity(
            [x.element for x in asked if x.status == "found"], np.flatnonzero(row)
        ),
    )


def _uniformity(drawn: list[Any], neighbours: Array) -> float | None:
    """Where draws are few, neighbours are tested in classes."""
    if len(neighbours) == 1:
        return 1.0
    if (classes := min(len(neighbours), len(drawn) // _DRAWS_A_CLASS)) < 2:
        return None
    class_of = np.arange(len(neighbours)) * classes // len(neighbours)
    seen = np.bincount(class_of[np.searchsorted(neighbours, drawn)], minlength=classes)
    return float(
        scipy.stats.chisquare(seen, np.bincount(class_of) * len(drawn) / len(neighbours)).pvalue
    )
