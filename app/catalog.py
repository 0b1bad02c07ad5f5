"""Which algorithm serves each task, oracle and method, and why some pairings have none."""

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs

from .algorithms import independent_set, pairs
from .algorithms.distinct_count import distinct_count
from .algorithms.linear_components import LinearComponents
from .algorithms.outcomes import Components, Count, OneRound, Sample
from .algorithms.pair_sampling import pair_sample
from .algorithms.paper import PaperConstants, connectivity_bis
from .algorithms.paper.edge_estimator import MedianEstimator
from .algorithms.paper.sampling import Sampling
from .algorithms.tuned_count import adaptive_count, tuned_count
from .algorithms.tuned_sampling import tuned_sample
from .algorithms.two_round_components import tuned_components
from .oracles.protocol import Oracle
from .oracles.queries import MODELS
from .settings import Settings
from .streams.errors import InputError

AnyOutcome: TypeAlias = Count | Sample | Components
_Design: TypeAlias = Callable[[int, Settings], OneRound[AnyOutcome]]
_Run: TypeAlias = Callable[[Oracle, Settings], AnyOutcome]


@attrs.frozen
class Algorithm:
    """An algorithm for one task and model. Pass your own to `compare`.

    `run(oracle, settings)` returns a `Count`, a `Sample` or `Components`. The settings have
    `epsilon`, `delta`, `k` and `seed`.
    """

    task: str
    oracle: str
    method: str
    run: _Run
    #: Whether its rounds are few enough to be passes over a stream.
    streams: bool = attrs.field(default=False, kw_only=True)
    #: For a one-round algorithm: its plan and decoder, given the number of vertices.
    _design: _Design | None = attrs.field(default=None, kw_only=True)

    def one_round(self, vertices: int, settings: Settings) -> OneRound[AnyOutcome] | None:
        return None if self._design is None else self._design(vertices, settings)

    @property
    def is_adaptive(self) -> bool:
        return self._design is None


ALGORITHMS: list[Algorithm] = []
_BIS, _IS, _STRONG, _BIS_OR = ("bis",), ("is",), ("or", "linear"), ("bis", "or")


def _one_round(task: str, oracles: tuple[str, ...], method: str) -> Callable[[_Design], _Design]:
    def register(design: _Design) -> _Design:
        def run(oracle: Oracle, settings: Settings) -> AnyOutcome:
            return design(oracle.vertices, settings).run(oracle)

        ALGORITHMS.extend(
            Algorithm(task, o, method, run, streams=True, design=design) for o in oracles
        )
        return design

    return register


def _adaptive(
    task: str, oracles: tuple[str, ...], method: str, streams: bool = False
) -> Callable[[_Run], _Run]:
    def register(run: _Run) -> _Run:
        ALGORITHMS.extend(Algorithm(task, o, method, run, streams=streams) for o in oracles)
        return run

    return register


def _k(settings: Settings) -> int:
    assert settings.k is not None
    return settings.k


def constants_of(settings: Settings) -> PaperConstants:
    return settings.constants or PaperConstants()


@_one_round("count", _BIS, "tuned")
def _tiered_count(vertices: int, s: Settings) -> OneRound[Count]:
    return tuned_count(vertices, s.epsilon, s.delta, s.seed, s.edges)


@_adaptive("count", _BIS, "adaptive", streams=True)
def _adaptive_count(oracle: Oracle, s: Settings) -> Count:
    return adaptive_count(oracle, s.epsilon, s.delta, s.seed)


@_one_round("count", _BIS, "paper")
def _paper_count(vertices: int, s: Settings) -> OneRound[Count]:
    return MedianEstimator(vertices, constants_of(s), s.seed)


@_one_round("count", _STRONG, "tuned")
def _distinct_count(vertices: int, s: Settings) -> OneRound[Count]:
    return distinct_count(vertices, s.epsilon, s.delta, s.seed)


@_adaptive("count", _IS, "adaptive")
def _is_count(oracle: Oracle, s: Settings) -> Count:
    return independent_set.is_count(oracle, s.epsilon, s.delta, s.seed)


@_one_round("count", MODELS, "all-pairs")
def _all_pairs_count(vertices: int, s: Settings) -> OneRound[Count]:
    return pairs.AllPairsCount(vertices)


@_adaptive("count", MODELS, "sampled-pairs")
def _sampled_pairs_count(oracle: Oracle, s: Settings) -> Count:
    return pairs.sampled_pairs_count(oracle, s.epsilon, s.delta, s.seed)


@_one_round("sample", _BIS, "tuned")
def _tiered_sample(vertices: int, s: Settings) -> OneRound[Sample]:
    return tuned_sample(vertices, _k(s), s.epsilon, s.seed)


@_one_round("sample", _BIS, "paper")
def _paper_sample(vertices: int, s: Settings) -> OneRound[Sample]:
    return Sampling(vertices, _k(s), constants_of(s), s.seed)


@_one_round("sample", _STRONG, "tuned")
def _pair_sample(vertices: int, s: Settings) -> OneRound[Sample]:
    return pair_sample(vertices, _k(s), s.delta, s.seed)


@_adaptive("sample", _IS, "adaptive")
def _is_sample(oracle: Oracle, s: Settings) -> Sample:
    return independent_set.is_sample(oracle, _k(s), s.epsilon, s.seed)


@_one_round("sample", MODELS, "all-pairs")
def _all_pairs_sample(vertices: int, s: Settings) -> OneRound[Sample]:
    return pairs.AllPairsSample(vertices, _k(s), s.seed)


@_adaptive("sample", MODELS, "sampled-pairs")
def _sampled_pairs_sample(oracle: Oracle, s: Settings) -> Sample:
    return pairs.sampled_pairs_sample(oracle, _k(s), s.seed)


@_adaptive("components", _BIS_OR, "tuned", streams=True)
def _two_round_components(oracle: Oracle, s: Settings) -> Components:
    return tuned_components(oracle, s.seed)


@_adaptive("components", _BIS_OR, "paper", streams=True)
def _paper_components(oracle: Oracle, s: Settings) -> Components:
    return connectivity_bis(oracle, constants=s.constants, seed=s.seed)


@_one_round("components", ("linear",), "tuned")
def _linear_components(vertices: int, s: Settings) -> OneRound[Components]:
    return LinearComponents(vertices, s.delta, s.seed)


@_adaptive("components", _IS, "adaptive")
def _is_components(oracle: Oracle, s: Settings) -> Components:
    return independent_set.is_components(oracle, s.seed)


@_one_round("components", MODELS, "all-pairs")
def _all_pairs_components(vertices: int, s: Settings) -> OneRound[Components]:
    return pairs.AllPairsComponents(vertices)


ONE_ROUND_CONNECTIVITY = (
    "one round of BIS or OR queries cannot decide connectivity in fewer than about n^2 "
    "(Assadi et al., ESA 2021)"
)


def lookup(task: str, oracle: str, method: str) -> Algorithm | None:
    wanted = task, oracle, method
    return next((a for a in ALGORITHMS if (a.task, a.oracle, a.method) == wanted), None)


def why_not(task: str, oracle: str, method: str) -> str:
    """The reason that `lookup` finds nothing."""
    if method == "sampled-pairs":
        return "random pairs would miss a bridge, so they cannot decide connectivity"
    if oracle == "is" and method == "paper":
        return "the paper needs BIS queries, which IS simulates only between independent sets"
    if oracle == "is":
        return "the IS algorithms are adaptive, and there is no one-round version"
    if method == "paper":
        return "the paper's algorithms ask BIS queries, and a stronger model has a cheaper way"
    if task == "components" and oracle != "linear":
        return "the tuned method is already adaptive, with two rounds"
    if oracle == "bis":
        return "BIS sampling is offered in one round only"
    return "one round of such queries already does this cheaply"


def resolve(settings: Settings) -> tuple[Algorithm, Settings]:
    """The algorithm, and the settings with the method that it really is."""
    if (settings.oracle, settings.method) == ("is", "tuned"):
        settings = attrs.evolve(settings, method="adaptive")
    key: Any = settings.task, settings.oracle, settings.method
    if (algorithm := lookup(*key)) is None:
        methods = [a.method for a in ALGORITHMS if (a.task, a.oracle) == key[:2]]
        raise InputError(
            f"{settings.task} has no method {settings.method} for the {settings.oracle} oracle: "
            f"{why_not(*key)}. Choose --method {' or '.join(methods)}"
        )
    return algorithm, settings
