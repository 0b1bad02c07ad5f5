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
from .oracles.queries import MODEL_NAMES, MODELS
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


def _one_round(
    task: str, oracles: tuple[str, ...], method: str, design: _Design
) -> list[Algorithm]:
    def run(oracle: Oracle, settings: Settings) -> AnyOutcome:
        return design(oracle.vertices, settings).run(oracle)

    return [Algorithm(task, model, method, run, streams=True, design=design) for model in oracles]


def _adaptive(
    task: str, oracles: tuple[str, ...], method: str, run: _Run, streams: bool = False
) -> list[Algorithm]:
    return [Algorithm(task, model, method, run, streams=streams) for model in oracles]


def _k(settings: Settings) -> int:
    assert settings.k is not None
    return settings.k


def constants_of(settings: Settings) -> PaperConstants:
    return settings.constants or PaperConstants()


_BIS, _IS, _STRONG, _BIS_OR = ("bis",), ("is",), ("or", "linear"), ("bis", "or")

# fmt: off
ALGORITHMS = [
    *_one_round("count", _BIS, "tuned", lambda n, s: tuned_count(n, s.epsilon, s.delta, s.seed, s.edges)),
    *_adaptive("count", _BIS, "adaptive", lambda o, s: adaptive_count(o, s.epsilon, s.delta, s.seed), True),
    *_one_round("count", _BIS, "paper", lambda n, s: MedianEstimator(n, constants_of(s), s.seed)),
    *_one_round("count", _STRONG, "tuned", lambda n, s: distinct_count(n, s.epsilon, s.delta, s.seed)),
    *_adaptive("count", _IS, "adaptive", lambda o, s: independent_set.is_count(o, s.epsilon, s.delta, s.seed)),
    *_one_round("count", MODELS, "all-pairs", lambda n, _: pairs.AllPairsCount(n)),
    *_adaptive("count", MODELS, "sampled-pairs", lambda o, s: pairs.sampled_pairs_count(o, s.epsilon, s.delta, s.seed)),

    *_one_round("sample", _BIS, "tuned", lambda n, s: tuned_sample(n, _k(s), s.epsilon, s.seed)),
    *_one_round("sample", _BIS, "paper", lambda n, s: Sampling(n, _k(s), constants_of(s), s.seed)),
    *_one_round("sample", _STRONG, "tuned", lambda n, s: pair_sample(n, _k(s), s.delta, s.seed)),
    *_adaptive("sample", _IS, "adaptive", lambda o, s: independent_set.is_sample(o, _k(s), s.epsilon, s.seed)),
    *_one_round("sample", MODELS, "all-pairs", lambda n, s: pairs.AllPairsSample(n, _k(s), s.seed)),
    *_adaptive("sample", MODELS, "sampled-pairs", lambda o, s: pairs.sampled_pairs_sample(o, _k(s), s.seed)),

    *_adaptive("components", _BIS_OR, "tuned", lambda o, s: tuned_components(o, s.seed), True),
    *_adaptive("components", _BIS_OR, "paper", lambda o, s: connectivity_bis(o, constants=s.constants, seed=s.seed), True),
    *_one_round("components", ("linear",), "tuned", lambda n, s: LinearComponents(n, s.delta, s.seed)),
    *_adaptive("components", _IS, "adaptive", lambda o, s: independent_set.is_components(o, s.seed)),
    *_one_round("components", MODELS, "all-pairs", lambda n, _: pairs.AllPairsComponents(n)),
]
# fmt: on

ONE_ROUND_CONNECTIVITY = (
    "one round of BIS or OR queries cannot decide connectivity in fewer than about n^2 "
    "(Assadi, Chakrabarty and Khanna, 2021)"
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
        return "IS queries are asked adaptively; one round is not known to come close"
    if method == "paper":
        return f"the paper's algorithms ask BIS queries; {MODEL_NAMES[oracle]} has a cheaper way"
    if task == "components" and oracle != "linear":
        return "the tuned method is already adaptive, with two rounds"
    if oracle == "bis":
        return "BIS sampling is offered in one round only"
    return f"one round of {MODEL_NAMES[oracle]} queries already does this cheaply"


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
