"""Edge samples in many rounds: draws from a random region, where every edge is as likely."""

import math

import attrs

from bisketch.algorithms.helpers.draws import draw_from
from bisketch.algorithms.outcomes import Sample, no_edges
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.search.region_sample import RegionSample
from bisketch.algorithms.techniques.search.session import Search
from bisketch.oracles.protocol import Oracle


def search_sample(oracle: Oracle, settings: Settings) -> Sample:
    search, k = Search(oracle, settings, is_estimate=True), settings.draws
    region = RegionSample(search)
    # Dividing by the number found skews an edge's chance by about the inverse of its root.
    wanted = max(k, math.ceil(settings.epsilon**-2))

    def known(stop: str | None) -> Sample:
        edges = search.as_vertices(search.edges)
        if region.is_whole and not len(edges):
            return no_edges()
        if region.is_independent and len(edges) >= k:
            return Sample(edges[:k], certain=True, effective_draws=k)
        # A region that was left half done favours the edges that are quick to find.
        edges = edges[: region.found] if region.found and stop else edges
        sample = draw_from(edges, max(region.estimate, len(edges)), k, settings.seed)
        if not stop:
            return sample
        missing = f"{stop}, so the draws come from only {len(edges):,} edges and may be uneven"
        return attrs.evolve(sample, missing=missing)

    return search.conclude(lambda: region.run(lambda _: wanted, 2 * wanted), known)
