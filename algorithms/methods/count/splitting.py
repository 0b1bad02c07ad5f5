"""The BIS edge count in a few rounds: the edges below a cut, over the share of pairs below it."""

import math
import statistics

from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.helpers.confidence import median_copies
from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.splitting.descent import descend
from bisketch.algorithms.techniques.splitting.sizing import Sizing, sized
from bisketch.oracles.protocol import Oracle

#: Calibrated: so many edges put one run within 10%, except with this chance.
_EDGES, _EPSILON, _FAILURE = 750, 0.1, 0.04


def _wanted_edges(epsilon: float) -> float:
    return _EDGES * (math.log1p(_EPSILON) / math.log1p(epsilon)) ** 2


def _sizing(vertices: int, settings: Settings) -> Sizing:
    edges, copies = _wanted_edges(settings.epsilon), median_copies(_FAILURE, settings.delta)
    return sized(vertices, settings, edges, copies, names=False)


def splitting_price(vertices: int, settings: Settings) -> Price:
    return _sizing(vertices, settings).price()


def splitting_count(oracle: Oracle, settings: Settings) -> Count:
    sizing = _sizing(oracle.vertices, settings)
    if sizing.asks_every_pair:
        return AllPairsCount(oracle.vertices).run(oracle)
    schedule, descents = sizing.schedule, sizing.descents()
    descend(oracle, descents, schedule.rounds)
    estimate = statistics.median(descent.estimate for descent in descents)
    if all(descent.is_whole for descent in descents):
        estimate = round(estimate)
    # A budget that allows fewer edges widens the interval.
    spread = math.log1p(settings.epsilon) * math.sqrt(
        _wanted_edges(settings.epsilon) / schedule.target
    )
    if spread <= math.log1p(settings.epsilon) * (1 + 1e-9):
        count = Count.within(estimate, settings.epsilon, 0, sizing.pairs)
    else:
        count = Count(estimate, estimate / math.exp(spread), estimate * math.exp(1.2 * spread))
    proved = max(descent.proved_edges for descent in descents)
    if not estimate and descents[0].unasked_share:
        # So many edges could all lie among the pairs that most runs left out.
        hidden = math.log(settings.delta) / math.log(descents[0].unasked_share)
        return Count(float(proved), float(proved), float(proved + math.ceil(hidden)))
    if estimate <= schedule.reach or schedule.finest == descents[0].labelling.bits:
        return count
    missing = (
        f"beyond {schedule.reach:,.0f} edges this many rounds and queries are not calibrated, and "
        "the count may be far off. Give a smaller --epsilon and no --max-queries, or use "
        "--method search"
    )
    return Count(max(count.estimate, proved), float(proved), float(sizing.pairs), missing=missing)
