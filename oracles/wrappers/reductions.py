"""One model simulated by another. The inner oracle counts what the simulation costs."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Contracted, VertexSets
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Box, Oracle
from bisketch.oracles.queries import BISQuery, ISQuery, Query, in_model, model_name
from bisketch.oracles.questions import (
    AnyQuestions,
    BISQuestions,
    ISQuestions,
    LinearQuestions,
    ORQuestions,
)
from bisketch.oracles.wrappers.votes import checked_rates


class Reduction(Oracle):
    """An oracle that passes its queries on to another."""

    #: Empty for any model.
    inner_models: tuple[str, ...] = ()
    #: Whether each query costs the inner oracle one, in the same round.
    _is_one_for_one = False

    def __init__(self, inner: Oracle, vertices: int | None = None) -> None:
        if self.inner_models and inner.model not in self.inner_models:
            wanted = " or ".join(model_name(model) for model in self.inner_models)
            raise InputError(f"this needs a {wanted} oracle, not {model_name(inner.model)}")
        super().__init__(inner.vertex_set if vertices is None else vertices)
        self.inner = inner
        self.false_yes, self.false_no = inner.false_yes, inner.false_no
        self.is_black_box = inner.is_black_box
        self.sides = inner.sides if vertices is None else None

    @property
    def box(self) -> Box | None:
        return self.inner.box if self.vertex_set is self.inner.vertex_set else None

    @property
    def passes(self) -> int:
        return self.inner.passes

    def running(self, options: Mapping[str, Any]) -> AbstractContextManager[None]:
        return self.inner.running(options)

    def answer(self, plan: Plan) -> Answers:
        return self.inner.ask(plan)


class Budgeted(Reduction, AnyQuestions):
    """The same oracle, with a budget of its own."""

    def __init__(self, inner: Oracle, max_queries: int | None, max_rounds: int | None) -> None:
        super().__init__(inner)
        self.model, self.max_queries, self.max_rounds = inner.model, max_queries, max_rounds

    total = LinearQuestions.total


def is_one_for_one(simulation: Any) -> bool:
    return getattr(simulation, "_is_one_for_one", False)


class ORFromLinear(Reduction, ORQuestions):
    """An OR oracle that asks a Linear oracle whether the pairs' multiplicities sum above 0.

    Parameters
    ----------
    inner
        The Linear oracle.
    vertices
        The number of vertices, if it is not that of `inner`.

    Examples
    --------
    >>> from bisketch.oracles import LinearOracle, ORFromLinear
    >>> ORFromLinear(LinearOracle([(0, 1), (1, 2)])).has_edge([(0, 2), (1, 2)])
    True
    """

    inner_models = ("linear",)
    _is_one_for_one = True


class BISFromOR(Reduction, BISQuestions):
    """A BIS oracle that asks an OR oracle about the pairs between the two sides, query for query.

    Parameters
    ----------
    inner
        The OR or Linear oracle.
    vertices
        The number of vertices, if it is not that of `inner`.

    Examples
    --------
    >>> from bisketch.oracles import BISFromOR, OROracle
    >>> BISFromOR(OROracle([(0, 1), (1, 2)])).has_edge([0], [2])
    False
    """

    inner_models = ("or", "linear")
    _is_one_for_one = True


class ISFromOR(Reduction, ISQuestions):
    """Query for query: IS(S) is the OR over the pairs inside S."""

    inner_models = ("or", "linear")
    _is_one_for_one = True


class Supernodes(Reduction, BISQuestions):
    """BIS on the graph whose vertex s is {v: supernode[v] = s}. A vertex at -1 is left out."""

    inner_models = ("bis", "or", "linear")

    def __init__(self, inner: Oracle, supernode: Array) -> None:
        super().__init__(inner, int(supernode.max(initial=-1)) + 1)
        self._supernode = supernode

    def answer(self, plan: Plan) -> Answers:
        return self.inner.ask(Plan(Contracted(block, self._supernode) for block in plan.blocks))


class ISFromBIS(Reduction, ISQuestions):
    """An IS oracle that asks log2 s BIS queries about a set of s vertices.

    Any two vertices differ in some bit of their ranks, so one query for each bit will do.

    Parameters
    ----------
    inner
        The BIS oracle.
    vertices
        The number of vertices, if it is not that of `inner`.

    Examples
    --------
    >>> from bisketch.oracles import BISOracle, ISFromBIS
    >>> ISFromBIS(BISOracle([(0, 1), (1, 2)])).has_edge([0, 1, 2])
    True
    """

    inner_models = ("bis",)

    def __init__(self, inner: Oracle, vertices: int | None = None) -> None:
        super().__init__(inner, vertices)
        any_false_yes = 1 - (1 - inner.false_yes) ** max(self.vertices - 1, 1).bit_length()
        self.false_yes, self.false_no = checked_rates(any_false_yes, inner.false_no)

    def answer(self, plan: Plan) -> Answers:
        splits, owners = [], []
        for position, query in _numbered(plan):
            assert isinstance(query, ISQuery)
            ranks = np.arange(len(query.vertices))
            for bit in range((len(ranks) - 1).bit_length()):
                high = (ranks >> bit & 1).astype(bool)
                splits.append((query.vertices[high], query.vertices[~high]))
                owners.append(position)
        [found] = self.inner.ask(Plan([VertexSets.bipartite(splits)]))
        return _by_block(plan, np.array(owners, np.int64)[found])


class BISFromIS(Reduction, BISQuestions):
    """A BIS oracle that asks an IS oracle about both sides together.

    That is right only if neither side holds an edge. So each side of a query must be one vertex,
    or lie inside a set that is known to be independent.

    Parameters
    ----------
    inner
        The IS oracle.
    independent_sets
        Sets of vertex numbers that are known to hold no edge.

    Examples
    --------
    >>> from bisketch.oracles import BISFromIS, ISOracle
    >>> BISFromIS(ISOracle([(0, 1), (1, 2)]), [[0, 2]]).has_edge([0, 2], [1])
    True
    """

    inner_models = ("is",)

    def __init__(self, inner: Oracle, independent_sets: Any = ()) -> None:
        super().__init__(inner)
        self._known = [frozenset(map(int, members)) for members in independent_sets]

    def answer(self, plan: Plan) -> Answers:
        unions, owners = [], []
        for position, query in _numbered(plan, "bis"):
            assert isinstance(query, BISQuery)
            for side in (query.left.tolist(), query.right.tolist()):
                if len(side) > 1 and not any(known.issuperset(side) for known in self._known):
                    raise InputError(
                        "IS queries cannot simulate this BIS query: an edge inside one side "
                        "would look like an edge between them. Both sides must be known to be "
                        "independent sets"
                    )
            unions.append(np.r_[query.left, query.right])
            owners.append(position)
        [found] = self.inner.ask(Plan([VertexSets.inside(unions)]))
        return _by_block(plan, np.array(owners, np.int64)[found])


def _numbered(plan: Plan, model: str = "is") -> Iterator[tuple[int, Query]]:
    first = 0
    for block in plan.blocks:
        yield from ((first + at, in_model(query, model)) for at, query in block.queries())
        first += block.size


def _by_block(plan: Plan, hits: Array) -> Answers:
    answers = np.zeros(plan.queries, bool)
    answers[hits] = True
    return np.split(answers, np.cumsum([block.size for block in plan.blocks])[:-1])
