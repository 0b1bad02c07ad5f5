"""About what the searches take on a sparse graph, from the benchmarks. It only guides a choice."""

import math

from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.helpers.confidence import edges_needed
from bisketch.algorithms.settings import Settings
from bisketch.oracles.blocks.pairs import pair_count

#: Well above the rounds that the benchmarks show, since a search that runs out stops unfinished.
_SURVEY_ROUNDS, _SPANNING_ROUNDS = 1000, 10_000


def _guess(vertices: int, edges: float, rounds: int) -> Price:
    queries = min(math.ceil(edges * (math.log2(max(vertices, 2)) + 4)), pair_count(vertices))
    return Price(queries, rounds, 0, expected=True)


def count_guess(vertices: int, settings: Settings) -> Price:
    return _guess(vertices, edges_needed(settings.epsilon, settings.delta), _SURVEY_ROUNDS)


def sample_guess(vertices: int, settings: Settings) -> Price:
    return _guess(vertices, 1.5 * max(settings.draws, settings.epsilon**-2), _SURVEY_ROUNDS)


def spanning_guess(vertices: int, settings: Settings) -> Price:
    return _guess(vertices, settings.edges[1] if settings.edges else vertices, _SPANNING_ROUNDS)
