"""Which method a journal or a sheet was begun with."""

from collections.abc import Callable
from functools import partial

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BisketchError, collecting_warnings
from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle


class _FirstRoundError(Exception):
    """It carries the first plan of a run that goes no further."""


class _FirstRoundOnly(Oracle):
    def __init__(self, like: Oracle) -> None:
        super().__init__(like.vertex_set)
        self.model, self.sides = like.model, like.sides

    def answer(self, plan: Plan) -> Answers:
        raise _FirstRoundError(plan)


def begun_test(oracle: Oracle) -> Callable[[Algorithm, Settings], bool] | None:
    """For `Request.has_begun`."""
    return partial(_has_begun, oracle.box) if oracle.box and oracle.box.has_answers else None


def _has_begun(box: BlackBox, algorithm: Algorithm, settings: Settings) -> bool:
    def first_round() -> Plan:
        try:
            with collecting_warnings():
                algorithm.run(_FirstRoundOnly(box), settings)
        except _FirstRoundError as first:
            [plan] = first.args
            assert isinstance(plan, Plan)
            return plan
        except BisketchError:
            pass
        return Plan([])

    return box.holds_run(settings.as_dict(), first_round)
