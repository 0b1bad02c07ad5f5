"""The fitted BIS count, in one round or two. Its confidence is calibrated, not proved."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.helpers.confidence import two_sided_z
from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.methods.count.tuned_bis import CALIBRATED_DELTA, proven_edges
from bisketch.algorithms.outcomes import Count, OneRound
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.lattice.fit import Fit, fit
from bisketch.algorithms.techniques.lattice.rows import (
    USUAL_TRIALS,
    lattice,
    lattice_bits,
    row_copies,
    spread_of,
    trials_for,
)
from bisketch.algorithms.techniques.lattice.tally import Tally, tally
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks.lattice import LatticeRow
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle

#: Up to this many edges, the cells that they hit count them better than the fit does, if the
#: plan has so many trials.
_HANDFUL = 10
_HANDFUL_TRIALS = 2048
#: The first of two rounds gets this share of the trials, and at least so many.
_COARSE_SHARE = 1 / 64
_FEWEST_COARSE = 32
#: The second asks the rates whose load lies between these, and at most so many of them.
_FAINTEST = 0.04
_FULLEST = 2.0
_MOST_RATES = 30
#: A hub gives a row a load of at most its left rate, and is measured well below that.
_FAINTEST_HUB = {4: 0.006, 6: 0.012}
#: So few edges show at few rates, which are then asked twice as often.
_FEW_EDGES = 200
#: These four are calibrated by the search for the worst case. No number of trials brings the
#: spread below `_MISFIT`, plus a share of the planned spread.
_MISFIT = 0.037
_SHARE_OF_PLANNED = 0.6
_HUBS_NOISE = 0.095
_HUBS_BIAS = 0.05
#: An estimate within epsilon puts the truth below estimate / (1 - epsilon), which grows without
#: bound. So beyond an epsilon of 1/4 the factor is 1 + epsilon, scaled so that both meet there.
_LOOSE_EPSILON = 0.25


class _TwoRounds(NamedTuple):
    """The first of two rounds, and the most queries for both."""

    coarse: "FittedCount"
    budget: int


def _allow_for_misfit(found: Fit, trials: int, planned: float) -> tuple[float, float]:
    """The estimate and the spread, after what the plan's trials do not account for.

    The shapes fit a graph only so well, however many trials there are. And a few dozen equal hubs
    bring a bias and a noise of their own, which fade only slowly.
    """
    effort = math.sqrt(max(trials / USUAL_TRIALS, 1))
    edges = found.edges / (1 + _HUBS_BIAS * found.among_few_hubs / effort)
    spread = max(planned, _MISFIT + _SHARE_OF_PLANNED * planned)
    return edges, math.hypot(spread, _HUBS_NOISE * found.among_few_hubs / math.sqrt(effort))


def _upper_factor(planned_spread: float) -> float:
    """How many times the estimate the truth may be, if the estimate is as accurate as planned."""
    one_plus_epsilon = math.exp(planned_spread)
    if one_plus_epsilon < 1 + _LOOSE_EPSILON:
        return 1 / (2 - one_plus_epsilon)
    return one_plus_epsilon / (1 - _LOOSE_EPSILON**2)


def _confidence(delta: float) -> float:
    """How much wider an interval is than at the calibrated delta. A larger delta buys nothing."""
    return max(two_sided_z(delta) / two_sided_z(CALIBRATED_DELTA), 1)


def _wanted_trials(settings: Settings) -> int:
    return trials_for(math.log1p(settings.epsilon) / _confidence(settings.delta))


def _affordable(trials: int, budget: float, rows: Callable[[int], list[LatticeRow]]) -> int:
    """The most trials, up to `trials`, whose rows fit in the budget."""

    def cost(count: int) -> int:
        return Plan(rows(count)).queries

    if cost(trials) <= budget:
        return trials
    trials = max(bisect_right(range(trials), budget, key=cost) - 1, 0)
    while trials and cost(trials) > budget:  # Rounding makes the cost only nearly monotone.
        trials -= 1
    return trials


@attrs.frozen
class FittedCount(OneRound[Count]):
    """The edge count from one lattice of sampling rates."""

    vertices: int
    rows: list[LatticeRow]
    trials: int
    #: The log of the factor that the interval spans either way.
    spread: float

    @property
    def plan(self) -> Plan:
        return Plan(self.rows)

    def decode(self, answers: Answers) -> Count:
        least = proven_edges(answers) if answers else 0
        most = pair_count(self.vertices)
        estimate = float(least)
        spread = self.spread
        if least > (_HANDFUL if self.trials >= _HANDFUL_TRIALS else 0):
            found = fit(tally(self.rows, answers), lattice_bits(self.vertices), self.trials)
            edges, spread = _allow_for_misfit(found, self.trials, self.spread)
            # Rounded, so that the last bits of a machine's linear algebra do not show.
            estimate = float(f"{min(max(edges, least), most):.6g}")
        if self.spread == math.inf:
            return Count(min(estimate, most), float(least), float(most))
        factor = math.exp(spread)
        above = max(_upper_factor(self.spread), factor)
        unseen = 0 if self.trials >= _HANDFUL_TRIALS else factor - 1
        low = max(estimate / factor, least)
        high = max(estimate * above, unseen)
        return Count(min(estimate, most), float(min(low, most)), float(min(high, most)))


def _spread(trials: int, settings: Settings) -> float:
    if trials >= _wanted_trials(settings):
        return math.log1p(settings.epsilon)
    return spread_of(trials) * _confidence(settings.delta)


def _budget(settings: Settings) -> float:
    return math.inf if settings.max_queries is None else settings.max_queries


def fitted_count(vertices: int, settings: Settings) -> OneRound[Count]:
    """The lattice that epsilon calls for or the budget allows, or every pair if that is cheaper."""
    seed = derive(settings.seed, "fitted")
    budget = _budget(settings)
    wanted = _wanted_trials(settings)
    trials = _affordable(wanted, budget, lambda count: lattice(vertices, count, seed))
    wanted_queries = Plan(lattice(vertices, wanted, seed)).queries
    if pair_count(vertices) <= min(wanted_queries, budget):
        return AllPairsCount(vertices)
    return FittedCount(vertices, lattice(vertices, trials, seed), trials, _spread(trials, settings))


def _plan_two_rounds(vertices: int, settings: Settings) -> _TwoRounds | None:
    """The start of a count in two rounds, or None if one round is as good."""
    seed = derive(settings.seed, "coarse")
    wanted = _wanted_trials(settings)
    budget = min(_budget(settings), (_MOST_RATES + 1.5) * wanted)
    trials = max(int(budget / _MOST_RATES * _COARSE_SHARE), _FEWEST_COARSE)
    coarse = FittedCount(vertices, lattice(vertices, trials, seed), trials, math.inf)
    one_round = min(pair_count(vertices), Plan(lattice(vertices, wanted, seed)).queries)
    is_worth_it = 4 * coarse.plan.queries < budget < one_round
    return _TwoRounds(coarse, int(budget)) if is_worth_it else None


def two_round_price(vertices: int, settings: Settings) -> Price:
    """The most that `two_round_count` can cost."""
    planned = _plan_two_rounds(vertices, settings)
    if planned is None:
        queries = fitted_count(vertices, settings).plan.queries
        return Price(queries, rounds=1, largest_round=queries)
    coarse, budget = planned
    return Price(budget, rounds=2, largest_round=budget - coarse.plan.queries)


def two_round_count(oracle: Oracle, settings: Settings) -> Count:
    """Count in two rounds.

    A coarse lattice shows which rates are neither empty nor full. Only those are asked well.
    """
    vertices = oracle.vertices
    planned = _plan_two_rounds(vertices, settings)
    if planned is None:
        return fitted_count(vertices, settings).run(oracle)
    coarse, budget = planned
    seen = tally(coarse.rows, oracle.ask(coarse.plan))
    rough = fit(seen, lattice_bits(vertices), coarse.trials)
    bands = list(_bands(seen, rough.loads))
    seed = derive(settings.seed, "fine")

    def rows(trials: int) -> list[LatticeRow]:
        if not trials:
            return []
        return [x for bits, band in bands for x in row_copies(vertices, bits, trials, seed, band)]

    wanted = _wanted_trials(settings)
    most_trials = 2 * wanted if rough.edges < _FEW_EDGES else wanted
    trials = _affordable(most_trials, budget - coarse.plan.queries, rows)
    # Many rates matter only where a graph has many small degrees, and those are measured well.
    worth = trials if budget == settings.max_queries else wanted
    fine = FittedCount(vertices, rows(trials), trials, _spread(worth, settings))
    return fine.decode(oracle.ask(fine.plan))


def _bands(seen: Tally, loads: Array) -> Iterator[tuple[int, tuple[int, int]]]:
    """For each left rate that matters: its first and last right rate, as powers of a half."""
    left = np.round(-np.log2(seen.left)).astype(int)
    right = np.round(-np.log2(seen.right)).astype(int)
    fullest = max(_FULLEST, 2 * loads.min())
    for bits in np.unique(left).tolist():
        in_row = (left == bits) & (right >= bits - 1)
        faintest = _FAINTEST_HUB.get(bits, _FAINTEST)
        if bits <= 8:  # On a small graph every load is faint, and the highest ones serve.
            faintest = min(faintest, loads[in_row].max() / 32)
        levels = right[in_row & (loads >= faintest) & (loads <= fullest)]
        if len(levels):
            yield bits, (int(levels.min()), int(levels.max()))
