"""The one round of queries that a sketch keeps counters for."""

from typing import Any

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BudgetError, InputError
from bisketch.oracles.queries import model_name
from bisketch.zoo import registry
from bisketch.zoo.choice.methods import values_behind
from bisketch.zoo.choice.one_pass import no_sketch_error


def sketch_design(algorithm: Algorithm, settings: Settings, vertices: int) -> OneRound[Any]:
    """An algorithm's plan and decoder, or an error if counters cannot answer that plan."""
    with registry.blaming(*values_behind(algorithm)):
        design = algorithm.one_round(vertices, settings)
        if design is None:
            raise no_sketch_error(algorithm)
        plan = design.plan
        if not plan.has_counters:
            raise no_sketch_error(algorithm)
        if not all(settings.oracle in block.models for block in plan.blocks):
            raise InputError(
                f"{model_name(settings.oracle)} queries cannot answer the plan of "
                f"{registry.describe(algorithm)}"
            )
    budget = settings.watch.max_queries
    if budget is not None and plan.queries > budget:
        raise BudgetError(f"this needs {plan.queries:,} queries, and the budget is {budget:,}")
    return design
