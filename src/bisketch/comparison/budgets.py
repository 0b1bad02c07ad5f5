"""The epsilon with which a method spends a budget of queries.

A method that stopped well short of the budget would seem less accurate at it than it can be.
"""

import math
from collections.abc import Callable

import numpy as np

#: The epsilons to choose from, largest first. A sweep's file holds them, so they never change.
_EPSILONS = tuple(
    float(f"{x:.2g}") for x in [*np.geomspace(0.9, 0.02, 48), *np.geomspace(0.02, 0.002, 29)[1:]]
)
#: A budget is spent once this share of it is.
_SPENT = 0.9
#: If a method fails when it passes the budget, its seeds need room to vary below that.
_SAFE_SHARE = 0.75
_MOST_PILOTS = 4
#: A plan has stopped growing if this share of an epsilon makes it no larger.
_STALLED = 0.7


def epsilon_by_price(price_at: Callable[[float], int | None], asked: float, budget: int) -> float:
    """For a method of fixed size: the epsilon whose price is nearest below the budget."""
    best = asked
    price = price_at(asked)
    most = price if price is not None and price <= budget else -1
    for epsilon in _EPSILONS:
        price = price_at(epsilon)
        if price is not None and price > budget and epsilon < asked:
            break
        if price is not None and most < price <= budget:
            best = epsilon
            most = price
    return best


def epsilon_to_fill(price_at: Callable[[float], int | None], asked: float, budget: int) -> float:
    """For a method that shrinks its plan to the budget: the largest epsilon that fills that."""
    best = asked
    most = price_at(asked) or 0
    for epsilon in (x for x in _EPSILONS if x < asked):
        # A plan that has stopped growing is as large as the budget or the graph lets it be.
        if most >= _SPENT * budget or epsilon < _STALLED * best:
            break
        price = price_at(epsilon) or 0
        if most < price <= budget:
            best = epsilon
            most = price
    return best


def epsilon_by_pilots(
    cost_at: Callable[[float], int | None], asked: float, budget: int, keeps_budget: bool
) -> float:
    """For a method whose cost depends on the graph: the epsilon that a few pilot runs suggest.

    `cost_at` makes such a run, and gives None if that passes the budget. A method that
    `keeps_budget` stops there by itself, so it is aimed a little beyond.
    """
    aim = budget / _SPENT if keeps_budget else _SAFE_SHARE * budget
    most = budget if keeps_budget else aim / _SPENT
    best = asked
    spent = cost_at(asked)
    if spent is None and not keeps_budget:
        best = _EPSILONS[0]
        spent = cost_at(best)
    if not spent:
        return asked
    for _ in range(_MOST_PILOTS):
        if _SPENT * min(aim, budget) <= spent <= most:
            break
        # The queries of an estimate go as 1 / epsilon^2.
        guess = best * math.sqrt(spent / aim)
        epsilon = min(_EPSILONS, key=lambda x: abs(math.log(x / guess)))
        cost = cost_at(epsilon)
        if cost == spent:  # Epsilon has no effect.
            break
        if cost is None:
            aim = math.sqrt(aim * spent)
        else:
            best = epsilon
            spent = cost
    return best
