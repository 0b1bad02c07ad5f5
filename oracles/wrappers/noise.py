"""Add errors to an oracle's answers, and take them out again."""

import numpy as np

from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.core.options.checks import whole
from bisketch.oracles.blocks.trials import UNKNOWN, YES
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.questions import YES_OR_NO, AnyQuestions
from bisketch.oracles.wrappers.reductions import Reduction
from bisketch.oracles.wrappers.votes import checked_rates, fixed_votes


class Noisy(Reduction, AnyQuestions):
    """A yes/no oracle with simulated errors, independent from query to query, and declared.

    Algorithms repeat queries until they regain their confidence, and claim no certainty.

    Parameters
    ----------
    oracle
        The oracle that gives the true answers.
    false_yes
        The chance that a true no becomes a yes.
    false_no
        The chance that a true yes becomes a no.
    seed
        The seed of the errors.

    Examples
    --------
    >>> from bisketch import list_edges
    >>> from bisketch.oracles import BISOracle
    >>> list_edges(Noisy(BISOracle([(1, 2), (3, 4)]), false_yes=0.01, false_no=0.05)).edges
    [(1, 2), (3, 4)]
    """

    inner_models = tuple(YES_OR_NO)

    def __init__(
        self, oracle: Oracle, false_yes: float = 0.0, false_no: float = 0.0, seed: int = 0
    ) -> None:
        super().__init__(oracle)
        self.model = oracle.model
        self._flips = yes, no = checked_rates(false_yes, false_no)
        self.false_yes, self.false_no = checked_rates(
            oracle.false_yes * (1 - no) + (1 - oracle.false_yes) * yes,
            oracle.false_no * (1 - yes) + (1 - oracle.false_no) * no,
        )
        self._rng = np.random.default_rng(derive(whole("seed", seed, -(2**64), 2**64), "noise"))

    def answer(self, plan: Plan) -> Answers:
        truths = self.inner.ask(plan)
        flips = (self._rng.random(len(x)) < np.where(x, *self._flips[::-1]) for x in truths)
        return [x ^ (flip & (x != UNKNOWN)) for x, flip in zip(truths, flips, strict=True)]


class Repeating(Reduction, AnyQuestions):
    """Asks each query of a noisy oracle several times in the same round, and takes a vote.

    All its answers are right with chance 1 - `risk`, by the union bound.
    """

    def __init__(self, inner: Oracle, risk: float) -> None:
        super().__init__(inner)
        self.model, self._risk = inner.model, risk
        self.false_yes = self.false_no = 0.0

    def answer(self, plan: Plan) -> Answers:
        is_both_ways = bool(self.sides) and not self.kind.sees_inside
        rates = self.inner.false_yes, self.inner.false_no
        repeats, enough = votes_in_round(
            *rates, self._risk, self.rounds, plan.queries, is_both_ways
        )
        require_memory(
            repeats * plan.queries, f"asking {plan.queries:,} queries {repeats:,} times each"
        )
        answers = self.inner.ask(Plan(block for block in plan.blocks for _ in range(repeats)))
        votes = (answers[first : first + repeats] for first in range(0, len(answers), repeats))
        return [_vote(np.array(copies), enough) for copies in votes]


def votes_in_round(
    false_yes: float, false_no: float, risk: float, round: int, queries: int, is_both_ways: bool
) -> tuple[int, int]:
    """How often each of a round's queries is asked, and how many yeses mean an edge."""
    # Between two sides, a BIS query may take a call in either direction.
    calls = 2 if is_both_ways else 1
    rates = checked_rates(1 - (1 - false_yes) ** calls, false_no)
    return fixed_votes(*rates, risk / (round * (round + 1)) / queries)


def _vote(copies: Array, enough: int) -> Array:
    """`enough` yeses of all the copies would mean an edge. Those that cannot tell abstain."""
    if copies.dtype == bool:
        return np.asarray(np.count_nonzero(copies, axis=0) >= enough)
    yeses, told = (np.count_nonzero(x, axis=0) for x in (copies == YES, copies != UNKNOWN))
    return np.where(2 * told > len(copies), yeses * len(copies) >= enough * told, UNKNOWN)
