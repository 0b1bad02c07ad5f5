"""Edge samples from degrees and neighbours, after Eden and Rosenbaum.

A try picks a vertex and a place below a threshold, so it finds each arc out of a light vertex with
one chance. Half of the tries go a step further, for the arcs out of a heavy vertex. Those are
drawn too rarely by their share of heavy neighbours, which the threshold keeps below epsilon.
"""

import math

import attrs
import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.methods.count.local import ask_locally, local_count
from bisketch.algorithms.outcomes import Sample, no_edges
from bisketch.algorithms.settings import Settings
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.oracles.protocol import Oracle

_ROUGH_EPSILON = 0.5
#: Below this many vertices for each draw, asking every degree is surely the cheaper way.
_FEWEST_VERTICES = 50


def local_sample(oracle: Oracle, settings: Settings) -> Sample:
    n, k = oracle.vertices, settings.draws
    if n <= _FEWEST_VERTICES * k:
        return _from_every_degree(oracle, settings)
    asked, rough = oracle.queries, attrs.evolve(settings, epsilon=_ROUGH_EPSILON)
    if not (edges := local_count(oracle, rough).estimate):
        return no_edges()
    threshold = math.ceil(math.sqrt(2 * edges * (1 + _ROUGH_EPSILON) / settings.epsilon))
    tries_for_each = n * threshold / edges
    found: Array = np.empty((0, 2), np.int64)
    while len(found) < k:
        tries = math.ceil(tries_for_each * (k - len(found) + 1))
        if oracle.queries - asked + tries > n:
            return _from_every_degree(oracle, settings)
        seed = derive(settings.seed, "tries", oracle.queries - asked)
        found = np.vstack([found, _try(oracle, tries, threshold, seed)])
    return Sample(np.sort(found[:k], axis=1), certain=True, effective_draws=k)


def _try(oracle: Oracle, tries: int, threshold: int, seed: int) -> Array:
    u = draws.below(oracle.vertices, derive(seed, "vertex"), tries)
    v = ask_locally(oracle, u, draws.below(threshold, derive(seed, "place"), tries))
    arcs = np.column_stack([u, v])[v >= 0]
    arcs = arcs[ask_locally(oracle, arcs[:, 0]) <= threshold]
    further = np.flatnonzero(draws.below(2, derive(seed, "coin"), len(arcs)))
    degrees = ask_locally(oracle, arcs[further, 1])
    heavy, degrees = further[degrees > threshold], degrees[degrees > threshold]
    places = draws.below(degrees, derive(seed, "step"), len(heavy))
    arcs[heavy, 0] = ask_locally(oracle, arcs[heavy, 1], places)
    return np.delete(arcs, np.setdiff1d(further, heavy), axis=0)


def _from_every_degree(oracle: Oracle, settings: Settings) -> Sample:
    """Exactly uniform, in n + k queries."""
    require_memory(48 * oracle.vertices, f"the degrees of {oracle.vertices:,} vertices")
    degrees, k = ask_locally(oracle, np.arange(oracle.vertices)), settings.draws
    if not degrees.any():
        return no_edges()
    u = draws.weighted(degrees, derive(settings.seed, "vertex"), k)
    v = ask_locally(oracle, u, draws.below(degrees[u], derive(settings.seed, "place"), k))
    return Sample(np.sort(np.column_stack([u, v]), axis=1), certain=True, effective_draws=k)
