"""Edge samples in a few rounds: draws from the edges below a cut, each named by its labels."""

import numpy as np

from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.helpers import draws
from bisketch.algorithms.methods.sample.all_pairs import AllPairsSample
from bisketch.algorithms.outcomes import Sample, no_edges
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.splitting.descent import Descent, descend
from bisketch.algorithms.techniques.splitting.sizing import Sizing, sized
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.protocol import Oracle

#: Edges sought for each draw, since some stay unnamed.
_SURPLUS = 1.4


def _sizing(vertices: int, settings: Settings) -> Sizing:
    # Dividing by the number found skews an edge's chance by about the inverse of its root.
    edges = _SURPLUS * max(settings.draws, round(settings.epsilon**-2))
    return sized(vertices, settings, edges, 1, names=True)


def splitting_price(vertices: int, settings: Settings) -> Price:
    return _sizing(vertices, settings).price()


def splitting_sample(oracle: Oracle, settings: Settings) -> Sample:
    sizing, k = _sizing(oracle.vertices, settings), settings.draws
    if sizing.asks_every_pair:
        return AllPairsSample(oracle.vertices, k, settings.seed).run(oracle)
    [descent] = descents = sizing.descents()
    descend(oracle, descents, sizing.schedule.rounds)
    cells = descent.cells
    ends = [descent.labelling.vertices_with(labels) for labels in (cells.row, cells.column)]
    edges = np.sort(np.column_stack(ends), axis=1)
    is_pair = edges[:, 0] >= 0  # Wrong answers could spell a label that no vertex has.
    if not is_pair.any():
        return _without_draws(descent)
    rows, worth = _drawn(descent, cells.mass[is_pair], k, derive(settings.seed, "draws"))
    return Sample(edges[is_pair][rows], certain=True, effective_draws=worth)


def _without_draws(descent: Descent) -> Sample:
    """The outcome of a run that named no edge. Only one that asked about every pair proves none."""
    if not descent.proved_edges and not descent.unasked_share:
        return no_edges()
    missing = None
    if not descent.proved_edges:
        missing = (
            f"no query found an edge, but 1 in {1 / descent.unasked_share:,.0f} of the pairs was "
            "not asked about. --method search can prove that there is none"
        )
    return Sample(np.empty((0, 2), np.int64), True, 0, missing=missing)


def _drawn(descent: Descent, weights: Array, k: int, seed: int) -> tuple[Array, float]:
    """The rows of `k` draws by weight, and how many independent ones they are worth."""
    if descent.is_whole:
        return draws.weighted(weights, seed, k), k
    # Evenly spaced marks give each edge its share, and repeat as few as they can.
    order = np.argsort(draws.random_words(derive(seed, "order"), len(weights)))
    marks = (np.argsort(draws.random_words(derive(seed, "marks"), k)) + draws.uniforms(seed, 1)) / k
    rows = order[
        np.searchsorted(np.cumsum(weights[order]), marks * weights.sum()).clip(max=len(order) - 1)
    ]
    # Draws from the whole graph would repeat now and then by chance.
    again, _ = draws.with_replacement(k, descent.estimate, derive(seed, "again"), k)
    return rows[again], k**2 / float((np.bincount(rows) ** 2).sum())
