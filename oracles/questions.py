"""Single hand-written queries, in each model's own terms."""

from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.oracles.blocks import PairLists, VertexSets
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle


class Questions(Oracle):
    """Checks for hand-written queries, which name vertices by number."""

    def _numbers(self, vertices: Any) -> Array:
        numbers = np.asarray(vertices if isinstance(vertices, np.ndarray) else list(vertices))
        if numbers.size and numbers.dtype.kind not in "iu":
            raise InputError("queries name vertices by number; see `oracle.vertex_set.number`")
        if numbers.size and (numbers.min() < 0 or numbers.max() >= self.vertices):
            raise InputError(f"a query names a vertex outside 0 to {self.vertices - 1}")
        return numbers.astype(np.int64)

    def _pairs(self, pairs: Any) -> Array:
        numbers = self._numbers(pairs)
        if numbers.size and (numbers.ndim != 2 or numbers.shape[1] != 2):
            raise InputError("a query over pairs takes rows (u, v)")
        return numbers.reshape(-1, 2)


class BISQuestions(Questions):
    model = "bis"

    def has_edge(self, left: Any, right: Any) -> bool:
        """Whether an edge joins two disjoint sets: one query, and one round."""
        block = VertexSets.bipartite([(self._numbers(left).ravel(), self._numbers(right).ravel())])
        return bool(self.ask(Plan([block]))[0][0])


class ISQuestions(Questions):
    model = "is"

    def has_edge(self, vertices: Any) -> bool:
        """Whether an edge lies inside the set: one query, and one round."""
        return bool(self.ask(Plan([VertexSets.inside([self._numbers(vertices).ravel()])]))[0][0])


class ORQuestions(Questions):
    model = "or"

    def has_edge(self, pairs: Any) -> bool:
        """Whether any of the pairs is an edge: one query, and one round."""
        return bool(self.ask(Plan([PairLists.of([self._pairs(pairs)])]))[0][0])


class LinearQuestions(Questions):
    model = "linear"

    def total(self, pairs: Any, coefficients: Any = 1) -> int:
        """The sum of coefficient times multiplicity, modulo 2^64: one query, and one round."""
        pairs, weights = self._pairs(pairs), np.asarray(coefficients)
        if weights.size and (weights.dtype.kind not in "iu" or weights.size not in (1, len(pairs))):
            raise InputError("a Linear query takes one whole coefficient for each pair")
        block = PairLists.of([pairs], [np.broadcast_to(weights, len(pairs))])
        return int(self.ask(Plan([block]))[0][0])


YES_OR_NO: dict[str, Any] = {"bis": BISQuestions, "is": ISQuestions, "or": ORQuestions}


class AnyQuestions(Questions):
    """For an oracle that takes its model from another."""

    def has_edge(self, *sets: Any) -> bool:
        """One query in the terms of the inner oracle's model."""
        return bool(YES_OR_NO[self.model].has_edge(self, *sets))
