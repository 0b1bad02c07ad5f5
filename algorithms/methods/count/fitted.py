"""The fitted BIS count, in one round or two. Its confidence is calibrated, not proved."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator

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

#: Up to this many edges, the cells that they hit count them better than the fit does.
_HANDFUL, _HANDFUL_TRIALS = 10, 2048
#: The first of two rounds gets this share of the trials.
_COARSE_SHARE, _FEWEST_COARSE = 1 / 64, 32
#: The second asks the rates whose load lies between these, and at most so many of them.
_FAINTEST, _FULLEST, _MOST_RATES = 0.04, 2.0, 30
#: A hub gives a row a load of at most its left rate, and is measured well below that.
_FAINTEST_HUB = {4: 0.006, 6: 0.012}
#: So few edges show at few rates, which are then asked twice as often.
_FEW_EDGES = 200
#: Calibrated by the search for the worst case.
_MISFIT, _HUBS_NOISE, _HUBS_BIAS = 0.037, 0.095, 0.05


def _allowing_for_misfit(found: Fit, trials: int, planned: float) -> tuple[float, float]:
    """The estimate and the spread, after what the plan's trials do not account for.

    The shapes fit a graph only so well, however many trials there are. And a few dozen equal hubs
    bring a bias and a noise of their own, which fade only slowly.
    """
    effort = math.sqrt(max(trials / USUAL_TRIALS, 1))
    edges = found.edges / (1 + _HUBS_BIAS * found.among_few_hubs / effort)
    spread = max(planned, _MISFIT + 0.6 * planned)
    return edges, math.hypot(spread, _HUBS_NOISE * found.among_few_hubs / math.sqrt(effort))


def _confidence(delta: float) -> float:
    """How much wider an interval is than at the calibrated delta. A larger delta buys nothing."""
    return max(two_sided_z(delta) / two_sided_z(CALIBRATED_DELTA), 1)


def _wanted_trials(settings: Settings) -> int:
    return trials_for(math.log1p(settings.epsilon) / _confidence(settings.delta))


def _affordable(trials: int, budget: float, rows: Callable[[int], list[LatticeRow]]) -> int:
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
        least, most = proven_edges(answers) if answers else 0, pair_count(self.vertices)
        estimate, spread = float(least), self.spread
        if least > (_HANDFUL if self.trials >= _HANDFUL_TRIALS else 0):
            found = fit(tally(self.rows, answers), lattice_bits(self.vertices), self.trials)
            edges, spread = _allowing_for_misfit(found, self.trials, self.spread)
            # Rounded, so that the last bits of a machine's linear algebra do not show.
            estimate = float(f"{min(max(edges, least), most):.6g}")
        if self.spread == math.inf:
            return Count(min(estimate, most), float(least), float(most))
        factor = math.exp(spread)
        planned = math.exp(self.spread)
        above = max(1 / (2 - planned) if planned < 1.25 else planned * 16 / 15, factor)
        unseen = 0 if self.trials >= _HANDFUL_TRIALS else factor - 1
        low, high = max(estimate / factor, least), max(estimate * above, unseen)
        return Count(min(estimate, most), float(min(low, most)), float(min(high, most)))


def _spread(trials: int, settings: Settings) -> float:
    if trials >= _wanted_trials(settings):
        return math.log1p(settings.epsilon)
    return spread_of(trials) * _confidence(settings.delta)


def _budget(settings: Settings) -> float:
    return math.inf if settings.max_queries is None else settings.max_queries


def fitted_count(vertices: int, settings: Settings) -> OneRound[Count]:
    """The lattice that epsilon calls for or the budget allows, or every pair if that is cheaper."""
    seed, budget = derive(settings.seed, "fitted"), _budget(settings)
    trials = _affordable(_wanted_trials(settings), budget, lambda x: lattice(vertices, x, seed))
    count = FittedCount(
        vertices, lattice(vertices, trials, seed), trials, _spread(trials, settings)
    )
    wanted = Plan(lattice(vertices, _wanted_trials(settings), seed)).queries
    return AllPairsCount(vertices) if pair_count(vertices) <= min(wanted, budget) else count


def _coarse_round(vertices: int, settings: Settings) -> tuple[FittedCount, int] | None:
    """The first round and the most queries for both, unless one round is as good."""
    wanted, seed = _wanted_trials(settings), derive(settings.seed, "coarse")
    budget = min(_budget(settings), (_MOST_RATES + 1.5) * wanted)
    trials = max(int(budget / _MOST_RATES * _COARSE_SHARE), _FEWEST_COARSE)
    coarse = FittedCount(vertices, lattice(vertices, trials, seed), trials, math.inf)
    is_worth_it = (
        4 * coarse.plan.queries
        < budget
        < min(pair_count(vertices), Plan(lattice(vertices, wanted, seed)).queries)
    )
    return (coarse, int(budget)) if is_worth_it else None


def two_round_price(vertices: int, settings: Settings) -> Price:
    if (planned := _coarse_round(vertices, settings)) is None:
        return Price(queries := fitted_count(vertices, settings).plan.queries, 1, queries)
    return Price(planned[1], 2, planned[1] - planned[0].plan.queries)


def two_round_count(oracle: Oracle, settings: Settings) -> Count:
    """A coarse lattice shows which rates are neither empty nor full. Only those are asked well."""
    if (planned := _coarse_round(n := oracle.vertices, settings)) is None:
        return fitted_count(n, settings).run(oracle)
    (coarse, budget), seed = planned, derive(settings.seed, "fine")
    seen = tally(coarse.rows, oracle.ask(coarse.plan))
    rough = fit(seen, lattice_bits(n), coarse.trials)
    bands = list(_bands(seen, rough.loads))

    def rows(trials: int) -> list[LatticeRow]:
        return [
            x for bits, band in bands if trials for x in row_copies(n, bits, trials, seed, band)
        ]

    room, wanted = budget - coarse.plan.queries, _wanted_trials(settings)
    trials = _affordable(2 * wanted if rough.edges < _FEW_EDGES else wanted, room, rows)
    # Many rates matter only where a graph has many small degrees, and those are measured well.
    worth = trials if budget == settings.max_queries else wanted
    fine = FittedCount(n, rows(trials), trials, _spread(worth, settings))
    return fine.decode(oracle.ask(fine.plan))


def _bands(seen: Tally, loads: Array) -> Iterator[tuple[int, tuple[int, int]]]:
    """For each left rate that matters: its first and last right rate, as powers of a half."""
    left, right = (np.round(-np.log2(x)).astype(int) for x in (seen.left, seen.right))
    for bits in np.unique(left).tolist():
        row = (left == bits) & (right >= bits - 1)
        # On a small graph every load is faint, and the highest ones serve.
        faintest = _FAINTEST_HUB.get(bits, _FAINTEST)
        faintest = min(faintest, loads[row].max() / 32) if bits <= 8 else faintest
        if len(
            levels := right[row & (loads >= faintest) & (loads <= max(_FULLEST, 2 * loads.min()))]
        ):
            yield bits, (int(levels.min()), int(levels.max()))
