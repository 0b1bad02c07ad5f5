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
    # The paper stops there. The same round also asks for a certificate.
    sampling = superedge_sampling(vertices, count, constants, seed)
    audit = _audit(count, seed)
    *answers, audited = supergraph.ask(
        Plan([*sampling.plan.blocks, Grid(count, Singletons(count), audit)])
    )
    certificate = audit.read(audited)
    superedges = _add_missed_superedges(sampling.decode(answers).edges, certificate, count)
    labels = join(count, *superedges.T)
    details["superedges"] = list(map(tuple, superedges.tolist()))
    is_complete = _is_complete(labels, certificate)
    return Components(renumber(labels[supernode]), is_complete, details=details)


def _add_missed_superedges(sampled: Array, certificate: Singles, supernodes: int) -> Array:
    """The `sampled` superedges, and those between their components that the certificate names.

    Algorithm 6 cannot see a superedge whose ends share a group. With only a few supernodes, that
    leaves two components apart in about one run of twenty.
    """
    labels = join(supernodes, *sampled.T)
    named = np.column_stack([certificate.bucket, certificate.element.astype(np.int64)])
    is_missed = labels[named[:, 0]] != labels[named[:, 1]]
    return np.unique(np.vstack([sampled, np.sort(named[is_missed])]), axis=0)


def _audit(supernodes: int, seed: int) -> Recovery:
    return Recovery(index_bits(supernodes), derive(seed, "audit"), repetitions=6, split=3)


def _is_complete(labels: Array, certificate: Singles) -> bool:
    """Whether the supernodes that may have unnamed superedges all share one component."""
    return len(np.unique(labels[certificate.crowded.all(axis=1)])) < 2
