"""The models, tasks and algorithms that come with bisketch. They enter as a plug-in's do.

For each task and model, the method named tuned is the default, or else the first.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm, planned_price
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
from bisketch.algorithms.methods.count.isolating import isolating_count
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
from bisketch.algorithms.methods.sample.isolating import isolating_sample
from bisketch.algorithms.methods.sample.local import local_sample
from bisketch.algorithms.methods.sample.sampled_pairs import sampled_pairs_sample
from bisketch.algorithms.methods.sample.search import search_sample
from bisketch.algorithms.methods.sample.tuned_bis import FITTED, tuned_sample
from bisketch.algorithms.methods.sample.tuned_or import pair_sample
from bisketch.algorithms.paper import PaperConstants, connectivity
from bisketch.algorithms.paper.edge_estimator import MedianEstimator
from bisketch.algorithms.paper.sampling import Sampling
from bisketch.algorithms.settings import CONSTRAINTS
from bisketch.algorithms.techniques import isolating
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

_PAPER: dict[str, Any] = {
    "takes": "constants",
    "ignores": ("epsilon", "delta"),
    "params": attrs.asdict(PaperConstants()),
}
_BUDGETED: dict[str, Any] = {"takes": "max_queries", "calibrated": True}
_SEARCH: dict[str, Any] = {"anytime": True, "takes": CONSTRAINTS}
#: With IS queries, the search was first released under the name "adaptive".
_OLD_SEARCH: dict[str, Any] = {**_SEARCH, "alias_of": "search"}
_SPLITTING: dict[str, Any] = {
    "streams": True,
    "rounds": USUAL_ROUNDS,
    "takes": ("rounds", "max_queries"),
    "calibrated": True,
}
#: With no declared price it is never picked by `rounds`, so released calls keep their method.
_ISOLATING: dict[str, Any] = {"params": isolating.PARAMETERS, "price": None}
_TWO_PASSES: dict[str, Any] = {"streams": True, "rounds": 2}


def _make(task: str, model: str, method: str, **fields: Any) -> Algorithm:
    """An algorithm from its `run` function or, if it takes one round, from its `design`."""
    if "design" not in fields:
        return Algorithm(task, model, method, **fields)
    has_counters = model_named(model).has_counters
    usual: dict[str, Any] = {
        "streams": has_counters,
        "scales": has_counters,
        "price": partial(planned_price, fields["design"]),
    }
    return Algorithm.from_design(task, model, method, **usual | fields)


def _add(task: str, models: Iterable[str], method: str, **fields: Any) -> None:
    """Register a method of a task, for each of these models."""
    for model in models:
        register(_make(task, model, method, **fields))


def _pooled_in(rounds: int) -> dict[str, Any]:
    """The fields of the pooled listing in so many rounds."""
    price = partial(pooled_price, rounds)
    if rounds == 1:  # One round cannot tell a cause from what needs it, so it takes no rules.
        return {"design": Pooling, "price": price, "takes": ("edges", "max_set_size")}
    takes = "edges", "max_set_size", "requires", "always"
    return {"run": partial(pooled_edges, rounds), "price": price, "takes": takes, "rounds": rounds}


# Below, a design gets the number of vertices n and the settings s. A run gets the oracle o.

_add(
    "count",
    ["bis"],
    "tuned",
    design=lambda n, s: tuned_count(n, s.epsilon, s.delta, s.seed, s.edges),
    takes="edges",
    calibrated=True,
)
_fitted_in_two = _make(
    "count",
    "bis",
    "fitted",
    run=fitted.two_round_count,
    price=fitted.two_round_price,
    **_TWO_PASSES,
    **_BUDGETED,
)
_add(
    "count", ["bis"], "fitted", design=fitted.fitted_count, variants=(_fitted_in_two,), **_BUDGETED
)
_add("count", ["bis"], "isolating", design=isolating_count, **_ISOLATING)
_add(
    "count",
    ["bis"],
    "adaptive",
    run=adaptive_count,
    price=adaptive_price,
    streams=True,
    rounds=3,
    calibrated=True,
)
_add(
    "count",
    ["bis"],
    "paper",
    design=lambda n, s: MedianEstimator(n, s.paper_constants, s.seed),
    **_PAPER,
)
_add(
    "count",
    ["bis"],
    "splitting",
    run=split_count.splitting_count,
    price=split_count.splitting_price,
    **_SPLITTING,
)
_add(
    "count",
    ["or", "linear"],
    "tuned",
    design=lambda n, s: distinct_count(n, s.epsilon, s.delta, s.seed),
    calibrated=True,
)
_add("count", ["cut"], "tuned", design=cut_count, **_BUDGETED)
_add("count", ["local"], "tuned", run=local_count, **_BUDGETED)
_add("count", ["is"], "adaptive", run=search_count, calibrated=True, **_OLD_SEARCH)
_add(
    "count",
    MODELS,
    "search",
    run=search_count,
    typical_price=count_guess,
    calibrated=True,
    **_SEARCH,
)
_add("count", MODELS, "all-pairs", design=lambda n, _: AllPairsCount(n), takes="max_set_size")
_add(
    "count",
    MODELS,
    "sampled-pairs",
    run=lambda o, s: sampled_pairs_count(o, s.epsilon, s.delta, s.seed),
)

_add("sample", ["bis"], "tuned", design=lambda n, s: tuned_sample(n, s.draws, s.epsilon, s.seed))
_add(
    "sample",
    ["bis"],
    "fitted",
    design=lambda n, s: tuned_sample(n, s.draws, s.epsilon, s.seed, FITTED),
)
_add("sample", ["bis"], "isolating", design=isolating_sample, **_ISOLATING)
_add(
    "sample",
    ["bis"],
    "paper",
    design=lambda n, s: Sampling(n, s.draws, s.paper_constants, s.seed),
    **_PAPER,
)
_add(
    "sample",
    ["bis"],
    "splitting",
    run=split_sample.splitting_sample,
    price=split_sample.splitting_price,
    **_SPLITTING,
)
_add("sample", ["or"], "tuned", design=lambda n, s: pair_sample(n, s.draws, s.delta, s.seed))
_add("sample", ["linear"], "tuned", design=linear_sample, grows=True)
_add("sample", ["cut"], "tuned", run=cut_sample)
_add("sample", ["local"], "tuned", run=local_sample)
_add("sample", ["is"], "adaptive", run=search_sample, **_OLD_SEARCH)
_add("sample", MODELS, "search", run=search_sample, typical_price=sample_guess, **_SEARCH)
_add(
    "sample",
    MODELS,
    "all-pairs",
    design=lambda n, s: AllPairsSample(n, s.draws, s.seed),
    takes="max_set_size",
)
_add("sample", MODELS, "sampled-pairs", run=lambda o, s: sampled_pairs_sample(o, s.draws, s.seed))

for _name in ("bis", "or"):
    _add(
        "components",
        [_name],
        "tuned",
        run=lambda o, s: two_round_components.tuned_components(o, s.seed),
        price=lambda n, _: two_round_components.price(n),
        **_TWO_PASSES,
    )
    _add(
        "components",
        [_name],
        "paper",
        run=lambda o, s: connectivity.connectivity_bis(o, constants=s.constants, seed=s.seed),
        price=lambda n, s: connectivity.price(n, s.paper_constants),
        **_TWO_PASSES,
        **_PAPER,
    )
_add("components", ["linear"], "tuned", design=linear_components, grows=True)
_add(
    "components", ["linear"], "compact", design=partial(linear_components, compact=True), grows=True
)
_add("components", ["is"], "adaptive", run=search_components, **_OLD_SEARCH)
_add("components", MODELS, "search", run=search_components, typical_price=spanning_guess, **_SEARCH)
_add(
    "components",
    MODELS,
    "all-pairs",
    design=lambda n, _: AllPairsComponents(n),
    takes="max_set_size",
)

_add("edges", MODELS, "search", run=search_edges, typical_price=spanning_guess, **_SEARCH)
for _name in ("bis", "is"):
    _variants = tuple(_make("edges", _name, "pooled", **_pooled_in(rounds)) for rounds in (1, 3))
    _add("edges", [_name], "pooled", variants=_variants, **_pooled_in(2))
_add("edges", MODELS, "all-pairs", design=lambda n, _: AllPairsEdges(n), takes="max_set_size")

_add("degrees", ["bis"], "tuned", design=degrees.tuned_degrees)
_add("degrees", ["bis"], "paper", design=degrees.paper_degrees, **_PAPER)
_add("degrees", ["cut"], "tuned", design=degrees.cut_degrees)
_add("degrees", ["local"], "tuned", design=degrees.local_degrees)
_add("degrees", ["bis", "is"], "all-pairs", design=degrees.pairwise_degrees)

_add("bipartite", ["linear"], "tuned", design=bipartite.double_cover, grows=True)
_add(
    "bipartite",
    ["linear"],
    "compact",
    design=partial(bipartite.double_cover, compact=True),
    grows=True,
)
_add(
    "bipartite",
    MODELS,
    "search",
    run=bipartite.search_bipartite,
    typical_price=spanning_guess,
    takes=CONSTRAINTS,
)
_add(
    "bipartite",
    MODELS,
    "all-pairs",
    design=lambda n, _: bipartite.AllPairsBipartite(n),
    takes="max_set_size",
)

_add("edge-connectivity", ["linear"], "tuned", design=edge_connectivity.peeled_forests, grows=True)
_add(
    "edge-connectivity",
    ["linear"],
    "compact",
    design=partial(edge_connectivity.peeled_forests, compact=True),
    grows=True,
)
_add(
    "edge-connectivity",
    MODELS,
    "search",
    run=edge_connectivity.search_connectivity,
    typical_price=spanning_guess,
    **_SEARCH,
)
_add(
    "edge-connectivity",
    MODELS,
    "all-pairs",
    design=lambda n, s: edge_connectivity.AllPairsConnectivity(n, s.draws),
    takes="max_set_size",
)

_add("changes", ["linear"], "tuned", design=sampled_changes, grows=True)
_add("hubs", ["linear"], "tuned", design=sampled_hubs, grows=True)
