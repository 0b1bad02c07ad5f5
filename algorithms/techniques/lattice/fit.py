"""Fit a lattice's answers as a mixture of bicliques and cliques, and add up the mixture's edges.

Put each vertex on the left with chance p and on the right with chance q. The load F(p, q), minus
the log of the chance of a no, adds up over disjoint pieces of a graph. So the loads are a linear
mixture of those of simple shapes, with weights that are not negative.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from bisketch.algorithms.techniques.lattice.rows import USUAL_TRIALS
from bisketch.algorithms.techniques.lattice.tally import Tally
from bisketch.core.jit import Array

#: A higher load says only that there are many edges.
_HIGHEST_LOAD = 5.0
#: No shape may hold more than so many times the estimate.
_LARGEST_SHAPE = 1.5
#: The shapes' own error, and the variance that one row's choice of buckets gives all its loads.
_MISFIT, _ROW_VARIANCE = 0.003, 0.1
#: Noise is most easily explained by shapes that hide many edges, which biases a plain fit
#: upwards. A penalty on the total takes that out, and a little more, which is given back.
_PENALTY, _GIVEN_BACK = 25.0, 0.014
#: With about this few edges, the answers vary less than the fit assumes, and the penalty fades.
_FEW_EDGES = 100
_FEWEST_STEPS, _MOST_STEPS = 4, 12
#: The fit takes some stars for bicliques this narrow. Degrees within a factor of 3 are alike.
_WIDEST_STAR, _SMALLEST_HUB, _ALIKE = 4, 16, 3
#: Calibrated: the fit errs most at this many hubs, and this is that peak's width in their log.
_HARDEST_HUBS, _HUBS_WIDTH = 42, 0.85


class Fit(NamedTuple):
    edges: float
    #: For each entry of the tally.
    loads: Array
    #: From 0 to 1: the share of the edges in stars of which there are a few dozen alike.
    among_few_hubs: float = 0.0


def fit(tally: Tally, bits: int, trials: int) -> Fit:
    """Fisher scoring, each step a non-negative least squares."""
    basis, sizes, sides = _shapes(tuple(tally.left), tuple(tally.right), bits)
    loads = -np.log1p(-(tally.yeses + 0.5) / (tally.trials + 1))
    # A lone hub shows in one trial in 16, so few trials must trust few yeses.
    is_clear = (loads < 1) & (tally.yeses >= min(20, max(trials / 50, 2), tally.yeses.max()))
    edges = float(np.max((loads / (2 * tally.left * tally.right))[is_clear], initial=1))
    if (tally.yeses == tally.trials).all():
        return Fit(math.inf, loads)
    loads = np.where(tally.yeses == tally.trials, np.maximum(loads, 2 * _HIGHEST_LOAD), loads)
    effort = math.sqrt(trials / USUAL_TRIALS)
    for step in range(1, _MOST_STEPS + 1):
        allowed, rows = (
            sizes <= max(_LARGEST_SHAPE * edges, 1),
            loads < max(_HIGHEST_LOAD, 1.01 * loads.min()),
        )
        seen, load = Tally(*(column[rows] for column in tally)), loads[rows]
        chance = -np.expm1(-load)
        target = load + (step > 1) * (seen.yeses / seen.trials - chance) / (1 - chance)
        penalty = math.sqrt(_PENALTY * effort / (edges * (edges + _FEW_EDGES)))
        weights = _weights(basis[rows][:, allowed], target, _covariance(seen, load), penalty)
        before, edges = edges, max(float(weights.sum()), 1.0)
        loads = np.maximum(basis[:, allowed] @ weights, 1e-18)
        if step >= _FEWEST_STEPS and edges < 1.02 * before:
            break
    return Fit(edges * (1 + _GIVEN_BACK / effort), loads, _among_few_hubs(weights, sides[allowed]))


def _among_few_hubs(weights: Array, sides: Array) -> float:
    """So many hubs fall between the left rates, and chance decides which share a bucket."""
    is_star = (sides[:, 0] <= _WIDEST_STAR) & (sides[:, 1] >= _SMALLEST_HUB) & (weights > 0)
    edges, degrees = weights[is_star], sides[is_star, 1]
    is_alike = np.abs(np.log(degrees[:, None] / degrees)) <= math.log(_ALIKE)
    distance = np.log(is_alike @ (edges / degrees) / _HARDEST_HUBS) / _HUBS_WIDTH
    return float(edges @ np.exp(-(distance**2) / 2) / max(weights.sum(), 1))


def _covariance(seen: Tally, load: Array) -> Array:
    """Of the measured loads: their own trials' noise, and what each row shares."""
    own = np.expm1(load) / (seen.trials * load**2) + _MISFIT**2
    shared = _ROW_VARIANCE * (seen.left[:, None] == seen.left) / seen.buckets
    return np.asarray((np.diag(own) + shared) * np.outer(load, load))


def _weights(basis: Array, target: Array, covariance: Array, penalty: float) -> Array:
    """Each shape's edges in the mixture."""
    root = np.linalg.cholesky(covariance)
    system = scipy.linalg.solve_triangular(root, np.column_stack([basis, target]), lower=True)
    system = np.vstack([system, np.r_[np.full(basis.shape[1], penalty), 0]])
    scale = np.linalg.norm(system[:, :-1], axis=0)
    found = scipy.optimize.nnls(system[:, :-1] / scale, system[:, -1], maxiter=100_000)[0]
    return np.asarray(found / scale)


@lru_cache(maxsize=4)
def _shapes(
    left: tuple[float, ...], right: tuple[float, ...], bits: int
) -> tuple[Array, Array, Array]:
    """For each shape: one edge's load at each pair of rates, its edges, and its two sides."""
    p, q = np.array(left)[:, None], np.array(right)[:, None]
    not_left, not_right, neither = np.log1p(-p), np.log1p(-q), np.log1p(-p - q)

    def meets(miss: Array, size: Array) -> Array:
        return np.asarray(-np.expm1(size * miss))

    def meets_both(size: Array) -> Array:
        apart = not_left + not_right
        overlap = np.exp(size * apart) * np.expm1(size * (neither - apart))
        return np.asarray(
            np.maximum(meets(not_left, size) * meets(not_right, size) + overlap, 0) * (size > 1)
        )

    sides = np.unique(np.round(2 ** np.arange(0, bits + 0.01, 0.5)))
    a, b = (sides[side] for side in np.triu_indices(len(sides)))
    cliques = np.unique(np.round(2 ** np.arange(1.5, bits + 0.01, 0.125)))
    either_way = meets(not_left, a) * meets(not_right, b) + meets(not_right, a) * meets(not_left, b)
    yes = np.hstack([either_way - meets_both(a) * meets_both(b), meets_both(cliques)])
    edges = np.r_[a * b, cliques * (cliques - 1) / 2]
    return (
        -np.log1p(-np.minimum(yes, 1 - 1e-15)) / edges,
        edges,
        np.c_[np.r_[a, cliques], np.r_[b, cliques]],
    )
