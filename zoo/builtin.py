"""Which algorithm serves each task, oracle and method, and why some pairings have none."""

from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm, Design, Price, Run
from bisketch.algorithms.components.all_pairs import AllPairsComponents
from bisketch.algorithms.components.search import search_components
from bisketch.algorithms.components.tuned_bis import price as two_round_price
from bisketch.algorithms.components.tuned_bis import tuned_components
from bisketch.algorithms.components.tuned_linear import LinearComponents
from bisketch.algorithms.count.adaptive import adaptive_count, adaptive_price
from bisketch.algorithms.count.all_pairs import AllPairsCount
from bisketch.algorithms.count.sampled_pairs import sampled_pairs_count
from bisketch.algorithms.count.search import search_count
from bisketch.algorithms.count.tuned_bis import tuned_count
from bisketch.algorithms.count.tuned_or import distinct_count
from bisketch.algorithms.edges.all_pairs import AllPairsEdges
from bisketch.algorithms.edges.search import search_edges
from bisketch.algorithms.outcomes import AnyOutcome
from bisketch.algorithms.paper.connectivity import connectivity_bis
from bisketch.algorithms.paper.connectivity import price as paper_price
from bisketch.algorithms.paper.edge_estimator import MedianEstimator
from bisketch.algorithms.paper.sampling import Sampling
from bisketch.algorithms.sample.all_pairs import AllPairsSample
from bisketch.algorithms.sample.sampled_pairs import sampled_pairs_sample
from bisketch.algorithms.sample.search import search_sample
from bisketch.algorithms.sample.tuned_bis import tuned_sample
from bisketch.algorithms.sample.tuned_or import pair_sample
from bisketch.algorithms.settings import Settings
from bisketch.core.checks import one_of
from bisketch.core.errors import InputError
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import MODELS

ALGORITHMS: list[Algorithm] = []
#: Upper bounds on what the algorithms of a few rounds cost.
PRICES: dict[Algorithm, Price] = {}
_BIS, _IS, _STRONG, _BIS_OR = ("bis",), ("is",), ("or", "linear"), ("bis", "or")


def _one_round(task: str, oracles: tuple[str, ...], method: str, design: Design) -> None:
    def run(oracle: Oracle, settings: Settings) -> AnyOutcome:
        return design(oracle.vertices, settings).run(oracle)

    ALGORITHMS.extend(Algorithm(task, o, method, run, streams=True, design=design) for o in oracles)


def _few_rounds(task: str, oracles: tuple[str, ...], method: str, run: Run, price: Price) -> None:
    for oracle in oracles:
        ALGORITHMS.append(Algorithm(task, oracle, method, run, streams=True))
        PRICES[ALGORITHMS[-1]] = price


def _many_rounds(task: str, oracles: tuple[str, ...], method: str, run: Run) -> None:
    ALGORITHMS.extend(Algorithm(task, oracle, method, run) for oracle in oracles)


_one_round("count", _BIS, "tuned", lambda n, s: tuned_count(n, s.epsilon, s.delta, s.seed, s.edges))
_few_rounds("count", _BIS, "adaptive", adaptive_count, adaptive_price)
_one_round("count", _BIS, "paper", lambda n, s: MedianEstimator(n, s.paper_constants, s.seed))
_one_round("count", _STRONG, "tuned", lambda n, s: distinct_count(n, s.epsilon, s.delta, s.seed))
_many_rounds("count", MODELS, "search", search_count)
_many_rounds("count", _IS, "adaptive", search_count)
_one_round("count", MODELS, "all-pairs", lambda n, _: AllPairsCount(n))
_many_rounds(
    "count",
    MODELS,
    "sampled-pairs",
    lambda o, s: sampled_pairs_count(o, s.epsilon, s.delta, s.seed),
)

_one_round("sample", _BIS, "tuned", lambda n, s: tuned_sample(n, s.draws, s.epsilon, s.seed))
_one_round("sample", _BIS, "paper", lambda n, s: Sampling(n, s.draws, s.paper_constants, s.seed))
_one_round("sample", _STRONG, "tuned", lambda n, s: pair_sample(n, s.draws, s.delta, s.seed))
_many_rounds("sample", MODELS, "search", search_sample)
_many_rounds("sample", _IS, "adaptive", search_sample)
_one_round("sample", MODELS, "all-pairs", lambda n, s: AllPairsSample(n, s.draws, s.seed))
_many_rounds(
    "sample", MODELS, "sampled-pairs", lambda o, s: sampled_pairs_sample(o, s.draws, s.seed)
)

_few_rounds(
    "components",
    _BIS_OR,
    "tuned",
    lambda o, s: tuned_components(o, s.seed),
    lambda n, _: two_round_price(n),
)
_few_rounds(
    "components",
    _BIS_OR,
    "paper",
    lambda o, s: connectivity_bis(o, constants=s.constants, seed=s.seed),
    lambda n, s: paper_price(n, s.paper_constants),
)
_one_round("components", ("linear",), "tuned", lambda n, s: LinearComponents(n, s.delta, s.seed))
_many_rounds("components", MODELS, "search", search_components)
_many_rounds("components", _IS, "adaptive", search_components)
_one_round("components", MODELS, "all-pairs", lambda n, _: AllPairsComponents(n))

_many_rounds("edges", MODELS, "search", search_edges)
_one_round("edges", MODELS, "all-pairs", lambda n, _: AllPairsEdges(n))

#: These keep to a budget themselves, and return what they know.
SEARCHES = {algorithm.run for algorithm in ALGORITHMS if algorithm.method == "search"}
METHODS = tuple(dict.fromkeys(algorithm.method for algorithm in ALGORITHMS))
ONE_ROUND_CONNECTIVITY = (
    "one round of BIS or OR queries cannot decide connectivity in fewer than about n^2 "
    "(Assadi et al., ESA 2021)"
)


def lookup(task: str, oracle: str, method: str) -> Algorithm | None:
    wanted = task, oracle, method
    return next((a for a in ALGORITHMS if (a.task, a.oracle, a.method) == wanted), None)


def why_not(task: str, oracle: str, method: str) -> str:
    """The reason that `lookup` finds nothing."""
    if task == "edges":
        return "listing every edge takes a search, or every pair"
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
        return "BIS sampling takes one round, or a search"
    return "one round of such queries already does this cheaply"


def resolve(settings: Settings) -> tuple[Algorithm, Settings]:
    """The algorithm, and the settings with the method that it really is."""
    one_of("method", settings.method, METHODS)
    if (settings.task, settings.method) == ("edges", "tuned"):
        settings = attrs.evolve(settings, method="search")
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
