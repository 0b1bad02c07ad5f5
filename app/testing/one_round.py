"""The checks that only a one-round algorithm gets: its own blocks, and its sketch."""

import numpy as np

from bisketch.core.hashing import derive
from bisketch.oracles.models.references import answers_by
from bisketch.oracles.plan import Answers, Plan
from bisketch.sketches.memory.counters import CounterSketch
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import Graph
from bisketch.zoo.values import BrokenClaimError, Model

_MOST_CHECKED_QUERIES, _PASSING_PAIRS = 5000, 20


def check_blocks(plan: Plan, model: Model, graph: Graph) -> None:
    """A user's own block must answer as the model does, one query at a time."""
    for block in plan.blocks:
        if (
            not type(block).__module__.startswith("bisketch.")
            and block.size <= _MOST_CHECKED_QUERIES
        ):
            [given] = model.over(graph.edges, vertices=graph.vertices).ask(Plan([block]))
            right = answers_by(model.answer, model.name.lower(), block, graph)
            if len(wrong := np.flatnonzero(given != right)):
                raise BrokenClaimError(
                    f"its block {type(block).__name__} answers query {wrong[0]} with "
                    f"{given[wrong[0]]}, and the model with {right[wrong[0]]}"
                )


def sketched(plan: Plan, graph: Graph, seed: int) -> Answers:
    """The answers after a stream in which other pairs, and further copies, come and go."""
    rng = np.random.default_rng(derive(seed, "churn"))
    others = rng.integers(0, max(graph.vertices, 1), (_PASSING_PAIRS * bool(graph.vertices), 2))
    passing = np.vstack([others, graph.edges[::3]])
    sketch = CounterSketch(plan, 1)
    for pairs, delta in (
        (rng.permutation(np.vstack([graph.edges, passing])), 1),
        (passing[:, ::-1], -1),
    ):
        sketch.add(Batch(pairs[:, 0], pairs[:, 1], np.full(len(pairs), delta)))
    return sketch.answers()
