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
    """Stops a run at its first round, and carries that round's plan."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan


class _FirstRoundOnly(Oracle):
    """An oracle that looks like another, but stops the run instead of answering."""

    def __init__(self, like: Oracle) -> None:
        super().__init__(like.vertex_set)
        self.model = like.model
        self.sides = like.sides

    def answer(self, plan: Plan) -> Answers:
        raise _FirstRoundError(plan)


def make_resume_test(oracle: Oracle) -> Callable[[Algorithm, Settings], bool] | None:
    """A function that says whether the oracle's journal or sheet was begun with a given method.

    It is None if the oracle holds no earlier answers.
    """
    if isinstance(oracle.box, BlackBox) and oracle.box.has_answers:
        return partial(_has_begun, oracle.box)
    return None


def _has_begun(box: BlackBox, algorithm: Algorithm, settings: Settings) -> bool:
    def first_round() -> Plan:
        try:
            with collecting_warnings():
                algorithm.run(_FirstRoundOnly(box), settings)
        except _FirstRoundError as stop:
            return stop.plan
        except BisketchError:
            pass  # A method that cannot run here did not begin the journal.
        return Plan([])

    return box.holds_run(settings.as_dict(), first_round)
