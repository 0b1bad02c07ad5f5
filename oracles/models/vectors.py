"""Oracles over a hidden vector, for single-element recovery."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Grid
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.buckets import Singletons
from bisketch.oracles.samplers.fingerprints import Fingerprinted
from bisketch.oracles.samplers.ladder import Ladder
from bisketch.oracles.samplers.recovery import Recovery, add_elements
from bisketch.oracles.wrappers.reductions import Supernodes


class VectorOracle(ABC):
    """OR queries over a Boolean vector: is any of these entries set?"""

    def __init__(self, size: int) -> None:
        self.size = size
        self.queries = self.rounds = 0

    def ask(self, cells: Recovery) -> Array:
        """The answer for each cell, as one round."""
        self.queries += cells.size
        self.rounds += 1
        return self.answer(cells)

    @abstractmethod
    def answer(self, cells: Recovery) -> Array:
        """For each cell, whether any of its entries is set. `ask` also counts the queries."""


def _vector(values: Any, kinds: str, what: str) -> Array:
    vector = np.asarray(values)
    if vector.ndim != 1 or (len(vector) and vector.dtype.kind not in kinds):
        raise InputError(f"expected a one-dimensional vector of {what}")
    return vector


class ORVector(VectorOracle):
    """An oracle for OR queries over a vector in memory.

    Parameters
    ----------
    vector
        Its entries, of which those that are not 0 count as set.

    Examples
    --------
    >>> from bisketch.algorithms import recover_element
    >>> from bisketch.oracles import ORVector
    >>> recover_element(ORVector([0, 0, 1, 0])).element
    2
    """

    def __init__(self, vector: Any) -> None:
        vector = _vector(vector, "biuf", "Booleans")
        super().__init__(len(vector))
        self._support = np.flatnonzero(vector).astype(np.uint64)

    def answer(self, cells: Recovery) -> Array:
        counters = np.zeros(cells.size, np.int32)
        zeros, ones = np.zeros(len(self._support), np.uint32), np.ones(len(self._support), np.int32)
        add_elements(counters, zeros, zeros, self._support, ones, cells.parameters(), cells.layout)
        return counters.astype(bool)


class ORVectorFunction(VectorOracle):
    """An oracle for OR queries over a vector that only a function can see.

    Parameters
    ----------
    any_set
        It gets a non-empty array of positions, and says whether any of them is set.
    size
        The length of the vector.

    Examples
    --------
    >>> from bisketch.algorithms import recover_element
    >>> from bisketch.oracles import ORVectorFunction
    >>> recover_element(ORVectorFunction(lambda positions: 7 in positions, 100)).element
    7
    """

    def __init__(self, any_set: Callable[[Array], bool], size: int) -> None:
        super().__init__(size)
        self._any_set = any_set

    def answer(self, cells: Recovery) -> Array:
        answers = np.zeros(cells.size, bool)
        for position, indices in cells.members(np.arange(self.size), None):
            answers[position] = len(indices) > 0 and self._any_set(indices)
        return answers


class Neighborhood(VectorOracle):
    """An oracle for OR queries over the neighbours of a set, which asks one BIS query for each.

    This is the paper's reduction: some vertex of Q is a neighbour of L just if an edge joins L
    to the rest of Q.

    Parameters
    ----------
    oracle
        The BIS oracle.
    left
        The set L, as vertex numbers.
    right
        The vertices among which neighbours are sought. By default they are all the others.

    Examples
    --------
    >>> from bisketch.algorithms import recover_element
    >>> from bisketch.oracles import BISOracle, Neighborhood
    >>> recover_element(Neighborhood(BISOracle([(0, 2), (1, 3)]), [0])).element
    2
    """

    def __init__(self, oracle: Oracle, left: Any, right: Any = None) -> None:
        super().__init__(oracle.vertices)
        inside = self._mask(left)
        outside = ~inside if right is None else self._mask(right)
        if not inside.any():
            raise InputError("the left set is empty")
        if (inside & outside).any():
            raise InputError("the two sets of a BIS query must be disjoint")
        # L becomes one supernode under its first member's number. The others keep theirs.
        first = int(inside.argmax())
        supernode = np.where(inside, first, np.where(outside, np.arange(self.size), -1))
        self._oracle, self._left = Supernodes(oracle, supernode), Singletons(1, first)

    def _mask(self, vertices: Any) -> Array:
        numbers = _vector(list(vertices), "iu", "vertex numbers").astype(np.int64)
        if len(numbers) and not 0 <= numbers.min() <= numbers.max() < self.size:
            raise InputError(f"a vertex lies outside 0 to {self.size - 1}")
        return np.isin(np.arange(self.size), numbers)

    def answer(self, cells: Recovery | Ladder) -> Array:
        return self._oracle.ask(Plan([Grid(self._oracle.vertices, self._left, cells)]))[0]


class LinearVector:
    """An oracle for Linear queries, modulo 2^64, over a vector.

    Parameters
    ----------
    vector
        Integers of either sign.

    Examples
    --------
    >>> from bisketch.algorithms import recover_nonzero
    >>> from bisketch.oracles import LinearVector
    >>> recover_nonzero(LinearVector([0, -5, 0])).element
    1
    """

    def __init__(self, vector: Any) -> None:
        vector = _vector(vector, "biu", "integers")
        self.size, self.queries, self.rounds = len(vector), 0, 0
        self._support = np.flatnonzero(vector)
        self._values = vector[self._support].astype(np.int64)

    def ask(self, columns: Sequence[Fingerprinted]) -> list[Array]:
        """The sums of each column's cells, as one round."""
        self.rounds += 1
        answers = []
        for column in columns:
            self.queries += 2 * column.cells
            cells, coefficients = column.locate(self._support)
            sums = np.zeros((column.cells, 2), np.int64)
            np.add.at(sums, cells, coefficients * self._values[:, None])
            answers.append(sums.ravel())
        return answers
