"""Designs that are made of other designs."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from bisketch.algorithms.outcomes import OneRound
from bisketch.core.errors import InputError, excerpt
from bisketch.oracles.plan import Answers, Plan


class Together(OneRound[Any]):
    """Several designs as one plan, whose outcome is made from theirs.

    Parameters
    ----------
    designs
        One-round designs for the same vertices, such as those of `design` and `Mapped`.
    combine
        It gets the list of their outcomes, in the same order, and returns this design's.

    Examples
    --------
    >>> def count_and_components(n, settings):
    ...     parts = [bisketch.algorithms.design(x, n, settings) for x in ("count", "components")]
    ...     return Together(parts, lambda found: (found[0].estimate, found[1].labels.tolist()))
    >>> settings = bisketch.Settings(
    ...     task="both", oracle="linear", method="mine", epsilon=0.1, delta=0.05, seed=0,
    ...     k=None, edges=None, constants=None,
    ... )
    >>> count_and_components(4, settings).run(bisketch.oracles.LinearOracle([(0, 1), (2, 3)]))
    (2.0, [0, 0, 1, 1])
    """

    def __init__(
        self, designs: Iterable[OneRound[Any]], combine: Callable[[list[Any]], Any] = list
    ) -> None:
        if not isinstance(designs, Iterable):
            raise InputError(f"Together takes a list of designs, not {excerpt(designs)}")
        if not callable(combine):
            raise InputError(f"combine must be a function of a list, not {excerpt(combine)}")
        self._designs = [_checked_design(design) for design in designs]
        self._plans = [design.plan for design in self._designs]
        self._combine = combine

    @property
    def plan(self) -> Plan:
        return Plan(block for plan in self._plans for block in plan.blocks)

    def decode(self, answers: Answers) -> Any:
        remaining = iter(answers)
        outcomes = []
        for design, plan in zip(self._designs, self._plans, strict=True):
            own_answers = list(islice(remaining, len(plan.blocks)))
            outcomes.append(design.decode(own_answers))
        return self._combine(outcomes)


def _checked_design(design: Any) -> OneRound[Any]:
    if not isinstance(design, OneRound):
        raise InputError(
            f"expected a one-round design, as `design(task, vertices, settings)` returns, not "
            f"{excerpt(design)}"
        )
    return design
