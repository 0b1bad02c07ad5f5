"""Any model's queries, listed one by one."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array
from bisketch.oracles.blocks.listed import PairLists, VertexSets
from bisketch.oracles.plan import Block
from bisketch.oracles.queries import model_name
from bisketch.streams.updates.batch import Batch


def _numbers(given: Any) -> Array:
    numbers = np.asarray(given if isinstance(given, np.ndarray) else list(given))
    if numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0):
        raise ValueError("vertices are numbers from 0")
    return numbers.astype(np.int64)


def _pairs(given: Any) -> Array:
    return _numbers(given).reshape(-1, 2)


def _sums(items: list[Any]) -> Block:
    lists = [_pairs(pairs) for pairs, _ in items]
    weights = [np.broadcast_to(x, len(pairs)) for pairs, (_, x) in zip(lists, items, strict=True)]
    return PairLists.of(lists, weights)


#: The blocks with counters that serve the models which have them.
_COUNTED: dict[str, Callable[[list[Any]], Block]] = {
    "bis": lambda items: VertexSets.bipartite([(_numbers(a), _numbers(b)) for a, b in items]),
    "is": lambda items: VertexSets.inside([_numbers(x).ravel() for x in items]),
    "or": lambda items: PairLists.of(list(map(_pairs, items))),
    "linear": _sums,
}


class Queries(Block):
    """A block of one model's queries, listed by hand.

    For BIS, IS, OR and Linear it has counters, and so can be part of a sketch.

    Parameters
    ----------
    model
        The name of the model.
    items
        The queries. For BIS each is (left, right), for IS a set, for OR rows (u, v), and for Linear
        those rows and their coefficients. For another model it is what that model's `answer` takes.

    Examples
    --------
    >>> from bisketch.oracles import BISOracle, Plan, Queries
    >>> block = Queries("bis", [([0], [1, 2]), ([0], [2, 3])])
    >>> BISOracle([(0, 1), (2, 3)]).ask(Plan([block]))[0].tolist()
    [True, False]
    """

    def __init__(self, model: str, items: Iterable[Any]) -> None:
        self.model, self.items = model.lower(), list(items)
        build = _COUNTED.get(self.model)
        try:
            self._counted = build(self.items) if build else None
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{excerpt(self.items)} are no {model_name(self.model)} queries: {error}"
            ) from None

    @property
    def size(self) -> int:
        return len(self.items)

    @property
    def models(self) -> frozenset[str]:
        return self._counted.models if self._counted else frozenset({self.model})

    @property
    def numeric(self) -> bool:
        return self._counted is None or self._counted.numeric

    @property
    def has_counters(self) -> bool:
        return self._counted is not None

    def queries(self) -> Iterator[tuple[int, Any]]:
        return self._counted.queries() if self._counted else enumerate(self.items)

    def add(self, counters: Array, batch: Batch) -> None:
        assert self._counted is not None
        self._counted.add(counters, batch)

    def touched(self) -> Array | None:
        return self._counted.touched() if self._counted else None

    def highest_vertex(self) -> int:
        return self._counted.highest_vertex() if self._counted else -1

    def identity(self) -> list[Any]:
        return ["Queries", self.model, self._counted or repr(self.items)]
