"""Connectivity-BIS, in two rounds."""

import math
from typing import Any

import attrs
import numpy as np

from bisketch.algorithms.details import OfVertices
from bisketch.algorithms.helpers.components import join, renumber
from bisketch.algorithms.outcomes import Components
from bisketch.algorithms.paper.constants import PaperConstants, log_n
from bisketch.algorithms.paper.sampling import Sampling
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Grid
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.buckets import Singletons
from bisketch.oracles.samplers.recovery import Recovery, Singles, index_bits
from bisketch.oracles.wrappers.reductions import Supernodes


def neighbor_samplers(vertices: int, constants: PaperConstants, seed: int) -> Recovery:
    samples = max(math.ceil(constants.neighbor_samples * log_n(vertices) ** 2), 2)
    return Recovery(index_bits(vertices), derive(seed, "neighbors"), samples)


def superedge_sampling(
    vertices: int, supernodes: int, constants: PaperConstants, seed: int
) -> Sampling:
    """Algorithm 6 at a constant epsilon, with room for every supernode to be recovered."""
    coarse = attrs.evolve(
        constants,
        groups=2 * supernodes,
        threshold=constants.threshold / supernodes,
        repetitions=max(constants.repetitions // 8, 1),
    )
    return Sampling(supernodes, vertices * log_n(vertices) ** 2, coarse, seed, witnessed=True)


def price(vertices: int, constants: PaperConstants) -> tuple[int, int, int]:
    """The most queries, the rounds, and the most queries in one round: when nothing contracts."""
    vertices = max(vertices, 1)
    first = vertices * neighbor_samplers(vertices, constants, 0).size
    second = superedge_sampling(vertices, vertices, constants, 0).plan.queries
    second += vertices * _audit(vertices, 0).size
    return first + second, 2, max(first, second)


def connectivity_bis(
    oracle: Oracle, *, constants: PaperConstants | None = None, seed: int = 0
) -> Components:
    """The components, in two rounds of n polylog n queries. Vertices are joined only on proof.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    constants
        The `PaperConstants`; their defaults if unset.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> connectivity_bis(bisketch.oracles.BISOracle([(0, 1), (2, 3)])).labels.tolist()
    [0, 0, 1, 1]
    """
    constants, vertices = constants or PaperConstants(), oracle.vertices
    if vertices < 2:
        return Components(np.arange(vertices), certified=True)

    # Step 1: one uniform neighbour from each of O(log^2 n) samplers for each vertex.
    samplers = neighbor_samplers(vertices, constants, seed)
    singles = samplers.read(oracle.ask(Plan([Grid(vertices, Singletons(vertices), samplers)]))[0])
    first = np.unique(singles.bucket * samplers.repetitions + singles.repetition, return_index=True)
    supernode = join(vertices, singles.bucket[first[1]], singles.element[first[1]])

    # Step 2: contract.
    supergraph = Supernodes(oracle, supernode)
    count = supergraph.vertices
    details: dict[str, Any] = {
        "supernodes": OfVertices(np.arange(vertices), supernode),
        "superedges": [],
    }
    if count == 1:
        return Components(supernode, certified=True, details=details)

    # Step 3: sample superedges. Only proven ones may join, since Algorithm 6 can err.
    # The paper stops there. The same round also asks for a certificate, which joins nothing.
    sampling, audit = superedge_sampling(vertices, count, constants, seed), _audit(count, seed)
    *answers, audited = supergraph.ask(
        Plan([*sampling.plan.blocks, Grid(count, Singletons(count), audit)])
    )
    superedges = np.unique(sampling.decode(answers).edges, axis=0)
    labels = join(count, *superedges.T)
    details["superedges"] = list(map(tuple, superedges.tolist()))
    is_complete = _is_complete(labels, audit.read(audited))
    return Components(renumber(labels[supernode]), is_complete, details=details)


def _audit(supernodes: int, seed: int) -> Recovery:
    return Recovery(index_bits(supernodes), derive(seed, "audit"), repetitions=6, split=3)


def _is_complete(labels: Array, audit: Singles) -> bool:
    """No named superedge crosses, and supernodes with unnamed ones share one component."""
    crossing = labels[audit.bucket] != labels[audit.element]
    return not crossing.any() and len(np.unique(labels[audit.crowded.all(axis=1)])) < 2
