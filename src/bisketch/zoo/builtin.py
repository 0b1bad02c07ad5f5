"""The models, tasks and algorithms that come with bisketch. They enter as a plug-in's do.

For each task and model, the method named tuned is the default, or else the first.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm, Design, Pricing, RunFunction, planned_price
from bisketch.algorithms.methods import bipartite, degrees, edge_connectivity
from bisketch.algorithms.methods.changes import sampled_changes
from bisketch.algorithms.methods.components import tuned_bis as two_round_components
from bisketch.algorithms.methods.components.all_pairs import AllPairsComponents
from bisketch.algorithms.methods.components.search import search_components
from bisketch.algorithms.methods.components.tuned_linear import linear_components
from bisketch.algorithms.methods.count import fitted
from bisketch.algorithms.methods.count import splitting as split_count
from bisketch.algorithms.methods.count.adaptive import adaptive_count, adaptive_price
from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.methods.count.cut import cut_count
from bisketch.algorithms.methods.count.local import local_count
from bisketch.algorithms.methods.count.sampled_pairs import sampled_pairs_count
from bisketch.algorithms.methods.count.search import search_count
from bisketch.algorithms.methods.count.tuned_bis import tuned_count
from bisketch.algorithms.methods.count.tuned_or import distinct_count
from bisketch.algorithms.methods.edges.all_pairs import AllPairsEdges
from bisketch.algorithms.methods.edges.pooled import Pooling, pooled_edges, pooled_price
from bisketch.algorithms.methods.edges.search import search_edges
from bisketch.algorithms.methods.hubs import sampled_hubs
from bisketch.algorithms.methods.sample import splitting as split_sample
from bisketch.algorithms.methods.sample.all_pairs import AllPairsSample
from bisketch.algorithms.methods.sample.cut import cut_sample
from bisketch.algorithms.methods.sample.growing import linear_sample
from bisketch.algorithms.methods.sample.local import local_sample
from bisketch.algorithms.methods.sample.sampled_pairs import sampled_pairs_sample
from bisketch.algorithms.methods.sample.search import search_sample
from bisketch.algorithms.methods.sample.tuned_bis import FITTED, tuned_sample
from bisketch.algorithms.methods.sample.tuned_or import pair_sample
from bisketch.algorithms.paper import PaperConstants, connectivity
from bisketch.algorithms.paper.edge_estimator import MedianEstimator
from bisketch.algorithms.paper.sampling import Sampling
from bisketch.algorithms.settings import CONSTRAINTS
from bisketch.algorithms.techniques.search.guesses import count_guess, sample_guess, spanning_guess
from bisketch.algorithms.techniques.splitting.schedule import USUAL_ROUNDS
from bisketch.oracles.models import references
from bisketch.oracles.models.adapters import BISOracle, ISOracle, LinearOracle, OROracle
from bisketch.oracles.models.cut import BISFromCut, cut_size
from bisketch.oracles.models.local import look_up
from bisketch.oracles.queries import MODELS
from bisketch.oracles.wrappers.reductions import BISFromOR, ISFromBIS, ISFromOR, ORFromLinear
from bisketch.streams.generators import FAMILIES
from bisketch.streams.opening.detect import BUILT_IN
from bisketch.zoo.registry import model_named, register
from bisketch.zoo.tasks.bipartite import BIPARTITE
from bisketch.zoo.tasks.changes import CHANGES
from bisketch.zoo.tasks.components import COMPONENTS
from bisketch.zoo.tasks.count import COUNT
from bisketch.zoo.tasks.degrees import DEGREES
from bisketch.zoo.tasks.edge_connectivity import EDGE_CONNECTIVITY
from bisketch.zoo.tasks.edges import EDGES
from bisketch.zoo.tasks.hubs import HUBS
from bisketch.zoo.tasks.sample import SAMPLE
from bisketch.zoo.values import Family, Model

for _model in (
    Model(
        "bis",
        "Does an edge join these two disjoint sets of vertices?",
        references.any_between,
        {"is": ISFromBIS},
        oracle=BISOracle,
        has_counters=True,
        compiled=True,
    ),
    Model(
        "or",
        "Is any of these pairs an edge?",
        references.any_among,
        {"bis": BISFromOR, "is": ISFromOR},
        oracle=OROracle,
        has_counters=True,
        compiled=True,
    ),
    Model(
        "is",
        "Does an edge lie inside this set of vertices?",
        references.any_inside,
        oracle=ISOracle,
        has_counters=True,
        compiled=True,
    ),
    Model(
        "linear",
        "What is this weighted sum of the pairs' multiplicities?",
        references.weighted_sum,
        {"or": ORFromLinear},
        oracle=LinearOracle,
        has_counters=True,
        compiled=True,
    ),
    Model(
        "cut",
        "How many edges run between these two disjoint sets?",
        cut_size,
        {"bis": BISFromCut},
        compiled=True,
    ),
    Model("local", "What is this vertex's degree, or its i-th neighbour?", look_up, compiled=True),
):
    register(_model)
for _format in BUILT_IN:
    register(_format)
for _name, _generate in FAMILIES.items():
    register(Family(_name, _generate))
for _task in (
    COUNT,
    SAMPLE,
    COMPONENTS,
    EDGES,
    DEGREES,
    BIPARTITE,
    EDGE_CONNECTIVITY,
    CHANGES,
    HUBS,
):
    register(_task)

_BIS, _IS, _LINEAR = ("bis",), ("is",), ("linear",)
_STRONG, _BIS_OR = ("or", "linear"), ("bis", "or")
_PAPER: dict[str, Any] = {
    "takes": "constants",
    "ignores": ("epsilon", "delta"),
    "params": attrs.asdict(PaperConstants()),
}


def _sketch(task: str, model: str, method: str, design: Design, **fields: Any) -> Algorithm:
    has_counters = model_named(model).has_counters
    usual = {
        "streams": has_counters,
        "scales": has_counters,
        "price": partial(planned_price, design),
    }
    return Algorithm.from_design(task, model, method, design, **usual | fields)


def _one_round(
    task: str, models: Iterable[str], method: str, design: Design, **fields: Any
) -> None:
    for model in models:
        register(_sketch(task, model, method, design, **fields))


def _all_pairs(task: str, design: Design) -> None:
    _one_round(task, MODELS, "all-pairs", design, takes="max_set_size")


def _in_rounds(
    task: str, model: str, method: str, run: RunFunction, rounds: int, price: Any, **fields: Any
) -> Algorithm:
    return Algorithm(task, model, method, run, streams=True, rounds=rounds, price=price, **fields)


def _many_rounds(
    task: str, models: Iterable[str], method: str, run: RunFunction, **fields: Any
) -> None:
    for model in models:
        register(Algorithm(task, model, method, run, **fields))


def _search(task: str, run: RunFunction, guess: Pricing, **fields: Any) -> None:
    """IS queries came before the other searches, and keep that first name as their default."""
    _many_rounds(
        task, _IS, "adaptive", run, anytime=True, alias_of="search", takes=CONSTRAINTS, **fields
    )
    _search_only(task, run, guess, **fields)


def _search_only(
    task: str, run: RunFunction, guess: Pricing, anytime: bool = True, **fields: Any
) -> None:
    _many_rounds(
        task,
        MODELS,
        "search",
        run,
        anytime=anytime,
        typical_price=guess,
        takes=CONSTRAINTS,
        **fields,
    )


def _splitting(task: str, run: RunFunction, price: Pricing) -> None:
    takes = "rounds", "max_queries"
    register(
        _in_rounds(task, "bis", "splitting", run, USUAL_ROUNDS, price, takes=takes, calibrated=True)
    )


def _pooled(model: str) -> Algorithm:
    def in_rounds(rounds: int) -> Algorithm:
        run, price = partial(pooled_edges, rounds), partial(pooled_price, rounds)
        takes = "edges", "max_set_size", "requires", "always"
        return Algorithm("edges", model, "pooled", run, rounds=rounds, price=price, takes=takes)

    # A round that stands alone cannot tell a cause from what needs it, so it takes no rules.
    price, takes = partial(pooled_price, 1), ("edges", "max_set_size")
    once = _sketch("edges", model, "pooled", Pooling, price=price, takes=takes)
    return attrs.evolve(in_rounds(2), variants=(once, in_rounds(3)))


_BUDGETED: dict[str, Any] = {"takes": "max_queries", "calibrated": True}
_one_round(
    "count",
    _BIS,
    "tuned",
    lambda n, s: tuned_count(n, s.epsilon, s.delta, s.seed, s.edges),
    takes=("edges",),
    calibrated=True,
)
_TWO_ROUNDS = _in_rounds(
    "count", "bis", "fitted", fitted.two_round_count, 2, fitted.two_round_price, **_BUDGETED
)
_one_round("count", _BIS, "fitted", fitted.fitted_count, **_BUDGETED, variants=(_TWO_ROUNDS,))
register(_in_rounds("count", "bis", "adaptive", adaptive_count, 3, adaptive_price, calibrated=True))
_one_round(
    "count", _BIS, "paper", lambda n, s: MedianEstimator(n, s.paper_constants, s.seed), **_PAPER
)
_splitting("count", split_count.splitting_count, split_count.splitting_price)
_one_round(
    "count",
    _STRONG,
    "tuned",
    lambda n, s: distinct_count(n, s.epsilon, s.delta, s.seed),
    calibrated=True,
)
_one_round("count", ["cut"], "tuned", cut_count, **_BUDGETED)
_many_rounds("count", ["local"], "tuned", local_count, **_BUDGETED)
_search("count", search_count, count_guess, calibrated=True)
_all_pairs("count", lambda n, _: AllPairsCount(n))
_many_rounds(
    "count",
    MODELS,
    "sampled-pairs",
    lambda o, s: sampled_pairs_count(o, s.epsilon, s.delta, s.seed),
)

_one_round("sample", _BIS, "tuned", lambda n, s: tuned_sample(n, s.draws, s.epsilon, s.seed))
_one_round(
    "sample", _BIS, "fitted", lambda n, s: tuned_sample(n, s.draws, s.epsilon, s.seed, FITTED)
)
_one_round(
    "sample",
    _BIS,
    "paper",
    lambda n, s: Sampling(n, s.draws, s.paper_constants, s.seed),
    **_PAPER,
)
_splitting("sample", split_sample.splitting_sample, split_sample.splitting_price)
_one_round("sample", ["or"], "tuned", lambda n, s: pair_sample(n, s.draws, s.delta, s.seed))
_one_round("sample", _LINEAR, "tuned", linear_sample, grows=True)
_many_rounds("sample", ["cut"], "tuned", cut_sample)
_many_rounds("sample", ["local"], "tuned", local_sample)
_search("sample", search_sample, sample_guess)
_all_pairs("sample", lambda n, s: AllPairsSample(n, s.draws, s.seed))
_many_rounds(
    "sample", MODELS, "sampled-pairs", lambda o, s: sampled_pairs_sample(o, s.draws, s.seed)
)

for _name in _BIS_OR:
    register(
        _in_rounds(
            "components",
            _name,
            "tuned",
            lambda o, s: two_round_components.tuned_components(o, s.seed),
            2,
            lambda n, _: two_round_components.price(n),
        )
    )
    register(
        _in_rounds(
            "components",
            _name,
            "paper",
            lambda o, s: connectivity.connectivity_bis(o, constants=s.constants, seed=s.seed),
            2,
            lambda n, s: connectivity.price(n, s.paper_constants),
            **_PAPER,
        )
    )
_one_round("components", _LINEAR, "tuned", linear_components, grows=True)
_one_round("components", _LINEAR, "compact", partial(linear_components, compact=True), grows=True)
_search("components", search_components, spanning_guess)
_all_pairs("components", lambda n, _: AllPairsComponents(n))

_search_only("edges", search_edges, spanning_guess)
for _name in _BIS + _IS:
    register(_pooled(_name))
_all_pairs("edges", lambda n, _: AllPairsEdges(n))

_one_round("degrees", _BIS, "tuned", degrees.tuned_degrees)
_one_round("degrees", _BIS, "paper", degrees.paper_degrees, **_PAPER)
_one_round("degrees", ["cut"], "tuned", degrees.cut_degrees)
_one_round("degrees", ["local"], "tuned", degrees.local_degrees)
_one_round("degrees", _BIS + _IS, "all-pairs", degrees.pairwise_degrees)

_one_round("bipartite", _LINEAR, "tuned", bipartite.double_cover, grows=True)
_one_round(
    "bipartite", _LINEAR, "compact", partial(bipartite.double_cover, compact=True), grows=True
)
_search_only("bipartite", bipartite.search_bipartite, spanning_guess, anytime=False)
_all_pairs("bipartite", lambda n, _: bipartite.AllPairsBipartite(n))

_PEELED, _LISTED = edge_connectivity.peeled_forests, edge_connectivity.search_connectivity
_one_round("edge-connectivity", _LINEAR, "tuned", _PEELED, grows=True)
_one_round("edge-connectivity", _LINEAR, "compact", partial(_PEELED, compact=True), grows=True)
_search_only("edge-connectivity", _LISTED, spanning_guess)
_all_pairs(
    "edge-connectivity",
    lambda n, s: edge_connectivity.AllPairsConnectivity(n, s.draws),
)

_one_round("changes", _LINEAR, "tuned", sampled_changes, grows=True)
_one_round("hubs", _LINEAR, "tuned", sampled_hubs, grows=True)
