"""The state that every search shares: the budget, repeats against noise, and the edges found."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from bisketch.algorithms.outcomes import Interrupted, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.output.wording import plural
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.blocks.spans import Spans
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.order import Order, Shuffle
from bisketch.oracles.wrappers.votes import Votes

_Outcome = TypeVar("_Outcome", bound=Outcome)
#: Of a black box, one query in so many is asked twice, and a few inferred edges are asked alone.
_RECHECK_EVERY, _MOST_RECHECKS, _EDGES_CHECKED = 20, 290, 10


class _OverBudgetError(Exception):
    pass


class MisledError(Exception):
    """An inferred edge passed when a wary search tried it alone."""


class Search:
    """The state of one search: its oracle, its budget and the edges found so far."""

    def __init__(self, oracle: Oracle, settings: Settings, is_estimate: bool = False) -> None:
        self.oracle, self.settings, self.vertices = oracle, settings, oracle.vertices
        #: The ranks below this are the first side, if there are two.
        self.first_side = oracle.sides[0] if oracle.sides else 0
        self.pairs = math.prod(oracle.sides) if oracle.sides else pair_count(self.vertices)
        self.shuffle = Shuffle(self.vertices, derive(settings.seed, "search"), self.first_side)
        #: Whether a query may see edges inside its two spans too. A side holds none.
        self.sees_inside = settings.kind.sees_inside and not oracle.sides
        self.noise = oracle.false_yes + oracle.false_no
        # An estimate needs most of delta for its sampling, and leaves less for wrong votes.
        risk = (0.1 if is_estimate else 0.5) * settings.delta
        self._votes = Votes(oracle.false_yes, oracle.false_no, risk) if self.noise else None
        self.asked = self._rounds = 0
        #: What the progress report says.
        self.status: Callable[[], str] = lambda: f"{self.edge_count:,} edges found"
        self._edges: list[Array] = [np.empty((0, 2), np.int64)]
        self.edge_count = 0
        self._is_checked = oracle.is_black_box and not self.noise
        #: Whether to try an edge alone now and then, since a group can pass for many edges.
        self.is_wary, self._next_trial = False, 4
        self._checks = self._contradictions = 0

    @property
    def affordable(self) -> float:
        budget = self.settings.watch.max_queries
        return math.inf if budget is None else budget - self.asked

    @property
    def edges(self) -> Array:
        """The pairs of ranks found to be edges."""
        self._edges = [np.concatenate(self._edges)]
        return self._edges[0]

    def record(self, edges: Array) -> None:
        self._edges.append(edges)
        self.edge_count += len(edges)
        if self.is_wary and len(edges) and self.edge_count >= self._next_trial:
            self._next_trial = 2 * self.edge_count
            if not self._round(Order(self.shuffle), as_bounds(edges[-2:])).all():
                raise MisledError

    def forget_edges(self) -> None:
        self._edges, self.edge_count = [self.edges[:0]], 0

    def as_vertices(self, ranks: Array) -> Array:
        """Pairs of ranks as rows (u, v) with u < v."""
        return np.sort(self.shuffle.vertices_at(ranks), axis=1)

    def ask(self, order: Order, bounds: Array, sure: Array | None = None) -> Array:
        """An answer for each row of `bounds`. Under noise, those not `sure` may be wrong."""
        if self._is_checked:
            return self._ask_some_twice(order, bounds)
        answers = self._round(order, bounds)
        if self._votes:
            rows = np.arange(len(bounds)) if sure is None else np.flatnonzero(sure)
            answers[rows] = self._votes.settle(
                answers[rows], lambda again: self._round(order, bounds[rows[again]])
            )
        return answers

    def conclude(
        self, work: Callable[[], None], known: Callable[[str | None], _Outcome]
    ) -> _Outcome:
        """Do the work. `known` gives the outcome, and is told why the work stopped early, if so."""
        stop = None
        try:
            work()
            if not self.is_wary:
                self._check_edges()
        except _OverBudgetError as budget:
            stop = f"stopped by the budget of {budget}"
        except KeyboardInterrupt:
            raise Interrupted(self._judged(known("interrupted"))) from None
        return self._judged(known(stop))

    def _round(self, order: Order, bounds: Array) -> Array:
        if len(bounds) > self.affordable:
            raise _OverBudgetError(f"{self.settings.watch.max_queries:,} queries")
        if self._rounds == self.settings.watch.max_rounds:
            raise _OverBudgetError(plural(self._rounds, "round"))
        self._rounds += 1
        [answers] = self.oracle.ask(Plan([Spans(order, bounds, self.settings.kind.sees_inside)]))
        self.asked += len(bounds)
        if report := self.settings.watch.report:
            report(self.asked, self.status())
        return np.array(answers, bool)

    def _ask_some_twice(self, order: Order, bounds: Array) -> Array:
        due = _RECHECK_EVERY * (self._checks + 1) - 1 - (self.asked - self._checks)
        twice = np.arange(due, len(bounds), _RECHECK_EVERY)[: _MOST_RECHECKS - self._checks]
        answers = self._round(order, np.concatenate([bounds, bounds[twice]]))
        self._checks += len(twice)
        self._contradictions += int(np.count_nonzero(answers[twice] != answers[len(bounds) :]))
        return answers[: len(bounds)]

    def _check_edges(self) -> None:
        """Halving infers some edges. A test that fails on three things together would fool it."""
        count = min(len(self.edges), _EDGES_CHECKED, self.affordable) if self._is_checked else 0
        rows = np.linspace(0, len(self.edges) - 1, int(count)).astype(np.int64)
        real = self._round(Order(self.shuffle), as_bounds(self.edges[rows])) if count else None
        if real is not None and not real.all():
            self._contradictions += int(np.count_nonzero(~real))
            self._edges = [np.delete(self.edges, rows[~real], axis=0)]

    def _judged(self, outcome: _Outcome) -> _Outcome:
        if self._contradictions:
            return outcome.contradicted_by(self._contradictions)
        return outcome.doubted() if self.noise else outcome


def as_bounds(pairs: Array) -> Array:
    """The query about each pair of positions alone."""
    return np.asarray(pairs.repeat(2, axis=1) + np.array([0, 1, 0, 1]))
