"""One model simulated by another. The inner oracle counts what the simulation costs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array

from ..blocks import Contracted, VertexSets
from ..plan import Answers, Plan
from ..protocol import Oracle
from ..queries import BISQuery, ISQuery, Query, in_model, model_name
from ..votes import checked_rates
from .questions import AnyQuestions, BISQuestions, ISQuestions, LinearQuestions, ORQuestions
from .written_out import WrittenOut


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
    def box(self) -> Any:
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
    """Query for query: some pair is an edge when their multiplicities sum to more than 0."""

    inner_models = ("linear",)
    _is_one_for_one = True


class BISFromOR(Reduction, BISQuestions):
    """Query for query: BIS(L, R) is the OR over the pairs of L x R."""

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
    """log2 |S| BIS queries for each IS query: two vertices differ in some bit of their rank."""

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
    """BIS(L, R) as IS(L and R together), which is right only when each side is independent.

    `independent_sets` are sets known to hold no edge. Each side of a query must be one vertex
    or lie inside one of them.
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


class SharedRounds(Reduction, AnyQuestions):
    """A function that simulates one model by asking `asked`, an oracle of another.

    The function is called for each query of a round, or each batch. No call depends on another's
    answers, so together they cost `asked` only the rounds of the longest.
    """

    def __init__(self, function: WrittenOut, asked: Oracle) -> None:
        super().__init__(function)
        self.model, self._oracles = function.model, [asked]
        while isinstance(self._oracles[-1], Reduction):
            self._oracles.append(self._oracles[-1].inner)
        self._first = self._last = [0] * len(self._oracles)
        self._answer_each = function.answer_each
        function.answer_each = self._from_first_round  # type: ignore[method-assign]

    def answer(self, plan: Plan) -> Answers:
        self._first = self._last = [oracle.rounds for oracle in self._oracles]
        return self.inner.ask(plan)

    def _from_first_round(self, queries: Sequence[Query]) -> Sequence[Any]:
        self._set_rounds(self._first)
        try:
            return self._answer_each(queries)
        finally:
            self._last = [max(x.rounds, n) for x, n in zip(self._oracles, self._last, strict=True)]
            self._set_rounds(self._last)

    def _set_rounds(self, rounds: list[int]) -> None:
        for oracle, count in zip(self._oracles, rounds, strict=True):
            oracle.rounds = count
