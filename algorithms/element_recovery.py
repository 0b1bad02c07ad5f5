"""Single-element recovery: a uniform non-zero entry of a hidden vector, in one round."""

import math
from typing import Any, Literal

import attrs
import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.core.errors import InputError
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.models.vectors import LinearVector, Neighborhood, ORVector, VectorOracle
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.fingerprints import Fingerprinted
from bisketch.oracles.samplers.recovery import Recovery, index_bits

#: One repetition fails most often on two elements, which share a level one time in three.
REPETITION_FAILURE = 1 / 3
_LINEAR_HEAD_BITS = 3


@attrs.frozen
class Recovered:
    """What a recovery found, and what it cost.

    Attributes
    ----------
    status
        "found", "empty" if no element is set, or "failed".
    element
        The position that was found, or None.
    queries
        How many queries were asked.
    """

    status: Literal["found", "empty", "failed"]
    element: int | None
    queries: int


def _tries(failure: float, delta: float) -> int:
    if not 0 < delta < 1:
        raise InputError(f"delta must lie strictly between 0 and 1, not {delta}")
    return math.ceil(math.log(delta) / math.log(failure))


def recover_element(vector: Any, *, delta: float = 0.05, seed: int = 0) -> Recovered:
    """A uniform set position of a Boolean vector or a `VectorOracle`, from OR queries.

    It fails with chance at most `delta`, and asks O(log^2 N log 1/delta) queries.

    Parameters
    ----------
    vector
        The vector, or an oracle over one.
    delta
        The chance of failure that is allowed.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> recover_element([0, 0, 1, 0]).element
    2
    """
    oracle = vector if isinstance(vector, VectorOracle) else ORVector(vector)
    cells = recovery_cells(oracle.size, delta, seed)
    return recovered(cells, oracle.ask(cells))


def recovery_cells(size: int, delta: float, seed: int) -> Recovery:
    return Recovery(index_bits(size), derive(seed, "recovery"), _tries(REPETITION_FAILURE, delta))


def recovered(cells: Recovery, answers: Array) -> Recovered:
    # The first single is the set element that the permutation favours, so it is uniform.
    if len(found := cells.read(answers).element):
        return Recovered("found", int(found[0]), cells.size)
    return Recovered("failed" if answers.any() else "empty", None, cells.size)


def uniform_neighbor(
    oracle: Oracle, left: Any, right: Any = None, *, delta: float = 0.05, seed: int = 0
) -> Recovered:
    """A uniform neighbour of the set `left`, outside it or in `right`, from BIS queries.

    It fails with chance at most `delta`, and asks O(log^2 n log 1/delta) queries in one round.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    left
        The numbers of the vertices whose neighbours are meant.
    right
        The vertices among which to look; all the others if unset.
    delta
        The chance of failure that is allowed.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> uniform_neighbor(bisketch.oracles.BISOracle([(0, 2), (1, 3)]), [0]).element
    2
    """
    return recover_element(Neighborhood(oracle, left, right), delta=delta, seed=seed)


def recover_nonzero(vector: Any, *, delta: float = 0.05, seed: int = 0) -> Recovered:
    """An L0 sampler: a uniform non-zero position of an integer vector, from Linear queries.

    Values must lie within +-2^23. It asks O(log N log 1/delta) queries.

    It fails with chance at most `delta`.

    Parameters
    ----------
    vector
        The vector, or an oracle over one.
    delta
        The chance of failure that is allowed.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> recover_nonzero([0, -5, 0]).element
    1
    """
    oracle = vector if isinstance(vector, LinearVector) else LinearVector(vector)
    columns = [
        Fingerprinted(_LINEAR_HEAD_BITS, index_bits(oracle.size) + 1, derive(seed, "l0", index))
        for index in range(_tries(2.0**-_LINEAR_HEAD_BITS, delta))
    ]
    answers, queries = oracle.ask(columns), sum(2 * column.cells for column in columns)
    found = np.concatenate([c.singles(sums) for c, sums in zip(columns, answers, strict=True)])
    if len(found):
        chosen = found[draws.hash_words(found, derive(seed, "choice")).argmin()]
        return Recovered("found", int(chosen), queries)
    return Recovered("failed" if np.any(answers) else "empty", None, queries)
