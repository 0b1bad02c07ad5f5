"""What every oracle offers an algorithm, and the accounting that none can avoid."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from functools import wraps
from typing import Any, Protocol

from bisketch.core.errors import BudgetError, InputError, RoundBudgetError
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.queries import Query, QueryKind, kind_of, model_name
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.vertices.sets import VertexSet


class TranscriptWriter(Protocol):
    """What writes down an oracle's rounds. `TranscriptFile`, a layer above, is one."""

    def require_room(self, queries: int) -> None: ...
    def write(self, plan: Plan, answers: Answers) -> None: ...
    def write_sets(self, queries: Sequence[Query], replies: Sequence[int]) -> None: ...


class Box(Protocol):
    """What a run needs to know of a black box. `BlackBox`, a layer above, explains each name."""

    takes_single_items: bool
    undecided: frozenset[tuple[int, int]]
    left_out: list[int]

    @property
    def follows_old_journal(self) -> bool: ...
    def usual_method(self, task: str) -> str | None: ...
    def expect_many_rounds(self) -> None: ...


class Oracle(ABC):
    """Answers plans about a hidden graph, and counts the queries and rounds.

    A subclass sets `model` and implements `answer`. Algorithms call `ask`.

    Parameters
    ----------
    vertices
        The number of vertices, or a `VertexSet`.
    max_queries, max_rounds
        Limits beyond which `ask` raises `BudgetError`.
    """

    model: str
    #: The declared chance of each wrong answer.
    false_yes = false_no = 0.0
    #: The sizes of two sides, if every edge runs between them.
    sides: tuple[int, int] | None = None
    #: Whether the answers come from a user's code, so that a search should check some.
    is_black_box = False
    #: In how many rounds some answer was a yes.
    rounds_with_a_yes = 0
    #: Where each round is written, while a transcript is kept.
    transcript_file: TranscriptWriter | None = None

    def __init_subclass__(cls) -> None:
        # Each subclass's `answer` is wrapped here, so that no call of it can go uncounted.
        if "answer" in vars(cls):
            cls.answer = _always_counted(cls.answer)  # type: ignore[method-assign,assignment]

    def __init__(
        self,
        vertices: int | VertexSet,
        *,
        max_queries: int | None = None,
        max_rounds: int | None = None,
    ) -> None:
        self.vertex_set = vertex_set(vertices)
        if not self.vertex_set.is_ordered:
            raise InputError("an oracle has a fixed set of vertices; only a sketch's can grow")
        self.vertices = self.vertex_set.size
        self.max_queries = max_queries
        self.max_rounds = max_rounds
        self.queries = 0
        self.rounds = 0

    @property
    def kind(self) -> QueryKind:
        """The form of its model's queries."""
        return kind_of(self.model)

    @property
    def box(self) -> Box | None:
        """The `BlackBox` that answers for these very vertices, if one does."""
        return None

    @property
    def passes(self) -> int:
        """How many times a stream has been read to answer."""
        return 0

    def running(self, options: Mapping[str, Any]) -> AbstractContextManager[None]:
        """A context for one run of an algorithm. An oracle that keeps a journal needs it."""
        return nullcontext()

    def ask(self, plan: Plan) -> Answers:
        """The answers to a `plan`, as one round. A plan over budget is refused unasked."""
        if not all(self.model in block.models for block in plan.blocks):
            raise InputError(f"{model_name(self.model)} queries cannot answer this plan")
        highest = max((block.highest_vertex() for block in plan.blocks), default=-1)
        if highest >= self.vertices:
            raise InputError(
                f"a query names the vertex {highest}, outside 0 to {self.vertices - 1}"
            )
        if not plan.queries:
            return [block.blank_answers() for block in plan.blocks]
        answers = self.answer(plan)
        self.rounds_with_a_yes += plan.has_a_yes(answers)
        return answers

    def _count(self, plan: Plan) -> None:
        """Count a plan as one round, or refuse it if it is over the budget."""
        queries = self.queries + plan.queries
        if self.max_queries is not None and queries > self.max_queries:
            raise BudgetError(
                f"this needs {queries:,} queries, and the budget is {self.max_queries:,}"
            )
        rounds = self.rounds + 1
        if self.max_rounds is not None and rounds > self.max_rounds:
            raise RoundBudgetError(
                f"this needs {rounds:,} rounds, and the budget is {self.max_rounds:,}"
            )
        self.queries = queries
        self.rounds = rounds

    @abstractmethod
    def answer(self, plan: Plan) -> Answers:
        """The answers to a `plan` that `ask` has checked. Every call is counted as a round.

        A subclass need not count: `__init_subclass__` wraps its method in code that does.
        """


_Answer = Callable[[Oracle, Plan], Answers]
#: The oracle that is answering on this thread. Its `super().answer` is no further round.
_answering: ContextVar[Oracle | None] = ContextVar("answering", default=None)


def _always_counted(answer: _Answer) -> _Answer:
    """Wrap an oracle's `answer`, so that each call is counted and goes into the transcript."""

    @wraps(answer)
    def counted(oracle: Oracle, plan: Plan) -> Answers:
        is_round = _answering.get() is not oracle and plan.queries > 0
        transcript = oracle.transcript_file if is_round else None
        if transcript:
            transcript.require_room(plan.queries)
        if is_round:
            oracle._count(plan)
        token = _answering.set(oracle)
        try:
            answers = answer(oracle, plan)
        finally:
            _answering.reset(token)
        if transcript:
            transcript.write(plan, answers)
        return answers

    return counted
