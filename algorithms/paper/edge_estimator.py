"""Algorithm 3, Edge-Estimator, and the median that raises its confidence."""

import math
import statistics
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs

from bisketch.algorithms.composition import Together
from bisketch.algorithms.details import OfVertices
from bisketch.algorithms.outcomes import Count, OneRound
from bisketch.algorithms.paper.coarse_estimator import CoarseEstimator
from bisketch.algorithms.paper.constants import PaperConstants
from bisketch.algorithms.paper.estimate_degree import EstimateDegree, SampledDegrees
from bisketch.algorithms.paper.refine_estimate import Level, Refined, refine_repeatedly
from bisketch.core.errors import InputError, warn
from bisketch.core.hashing import derive
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.buckets import ALL

#: The decoder visits every vertex.
MAX_VERTICES = 1 << 26
#: With the default constants the truth is within this factor on 95% of seeds (calibrated).
INTERVAL_FACTOR = 1.5


@attrs.frozen(slots=False)
class EdgeEstimator(OneRound[dict[str, Any]]):
    """One run of Algorithm 3. It gives all that it computed, of which `estimate` is the last."""

    vertices: int
    constants: PaperConstants
    seed: int

    @property
    def offset(self) -> float:
        """Line 2: the random offset s, as a share of a level."""
        return derive(self.seed, "offset") % self.constants.offsets / self.constants.offsets

    @cached_property
    def levels(self) -> list[EstimateDegree]:
        """Lines 2 to 7: nested sets S_j at the rates gamma^-mu(j), with a random offset s."""
        ratio, offset = self.constants.level_ratio, self.offset
        last = math.floor(math.log(max(self.vertices, 1), ratio)) + 1
        # S_0 = V has weight 1, where the printed gamma^mu(0) would be gamma^-s.
        gates = [ALL, *(max(round(ALL * ratio ** (offset - j)), 1) for j in range(1, last + 1))]
        nesting = derive(self.seed, "levels")
        return [
            EstimateDegree(self.vertices, self.constants, derive(self.seed, j), nesting, gate)
            for j, gate in enumerate(gates)
        ]

    @property
    def coarse(self) -> CoarseEstimator:
        return CoarseEstimator(self.vertices, self.constants.coarse_trials, self.seed)

    @property
    def plan(self) -> Plan:
        return Together([*self.levels, self.coarse]).plan

    def decode(self, answers: Answers) -> dict[str, Any]:
        require_listable(self.vertices)
        *degrees, coarse = Together([*self.levels, self.coarse]).decode(answers)
        return self.details(coarse, degrees, self.refine(coarse, degrees))

    def refine(self, coarse: float, degrees: Sequence[SampledDegrees]) -> list[Refined]:
        levels = [
            Level(ALL / level.gate, found.vertices, found.degrees)
            for level, found in zip(self.levels, degrees, strict=True)
        ]
        return refine_repeatedly(coarse, levels, self.vertices, self.constants)

    def details(
        self, coarse: float, degrees: Sequence[SampledDegrees], steps: list[Refined]
    ) -> dict[str, Any]:
        def recovered(step: Refined) -> list[OfVertices]:
            levels = zip(degrees, step.recovered, strict=True)
            return [OfVertices(found.vertices[rows]) for found, rows in levels]

        levels = zip(self.levels, degrees, recovered(steps[-1]), strict=True)
        return {
            "offset": self.offset,
            "coarse": coarse,
            "levels": [
                {"rate": level.gate / ALL, "degrees": OfVertices(*found[:2]), "recovered": kept}
                for level, found, kept in levels
            ],
            "refinements": [
                {"guess": before.estimate, "estimate": step.estimate, "recovered": recovered(step)}
                for before, step in pairwise(steps)
            ],
            "estimate": steps[-1].estimate,
        }


def require_listable(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(
            f"the paper's method lists every vertex, so it takes at most {MAX_VERTICES:,} and "
            "no hashed labels; pass --vertices, or use --method tuned"
        )


@attrs.frozen(slots=False)
class MedianEstimator(OneRound[Count]):
    """The median of `constants.copies` independent runs, all in one round."""

    vertices: int
    constants: PaperConstants
    seed: int

    @cached_property
    def _runs(self) -> list[EdgeEstimator]:
        seeds = (derive(self.seed, "copy", copy) for copy in range(self.constants.copies))
        return [EdgeEstimator(self.vertices, self.constants, seed) for seed in seeds]

    @property
    def plan(self) -> Plan:
        return Together(self._runs).plan

    def decode(self, answers: Answers) -> Count:
        most = float(pair_count(self.vertices))
        runs = Together(self._runs).decode(answers)
        estimates = [run["estimate"] for run in runs]
        details = runs[estimates.index(statistics.median_low(estimates))] | {"copies": estimates}
        _warn_if_unsettled(details["refinements"][-1], self.constants)
        estimate = min(statistics.median(estimates), most)
        interval = estimate / INTERVAL_FACTOR, min(estimate * INTERVAL_FACTOR, most)
        return Count(estimate, *interval, details=details)


def _warn_if_unsettled(last: dict[str, Any], constants: PaperConstants) -> None:
    """Warn if the `last` refinement moved the estimate by more than the interval allows for."""
    smaller, larger = sorted([last["guess"], last["estimate"]])
    if larger <= INTERVAL_FACTOR * max(smaller, 1):
        return
    # Until its slack has died away, a guess is meant to be too high.
    usual = PaperConstants()
    slack = constants.slack_decay ** (constants.refinements - 1)
    if slack > usual.slack_decay ** (usual.refinements - 1):
        advice = f"Raise the parameter refinements above {constants.refinements}"
    else:
        advice = f"Raise the parameter groups above {constants.groups:,}"
    warn(
        f"the paper's refinements did not settle: the last one went from {last['guess']:,.0f} to "
        f"{last['estimate']:,.0f} edges, so the count may be far outside its interval. {advice}"
    )


def estimate_edges(
    oracle: Oracle, *, constants: PaperConstants | None = None, seed: int = 0
) -> float:
    """Algorithm 3, boosted by the median of `constants.copies` runs.

    With the default constants it is within a factor of 1.5 on 95% of seeds (calibrated), for
    tens of millions of queries in one round.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    constants
        The `PaperConstants`; their defaults if unset.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> star = bisketch.oracles.BISOracle(bisketch.streams.generators.star(50))
    >>> 33 < estimate_edges(star) < 75
    True
    """
    require_listable(oracle.vertices)
    return (
        MedianEstimator(oracle.vertices, constants or PaperConstants(), seed).run(oracle).estimate
    )
