"""The algorithms of Addanki, McGregor and Musco (ESA 2022), one module to each."""

from bisketch.algorithms.helpers.confidence import median_copies
from bisketch.algorithms.paper.coarse_estimator import coarse_estimate
from bisketch.algorithms.paper.connectivity import connectivity_bis
from bisketch.algorithms.paper.constants import PaperConstants, printed_queries
from bisketch.algorithms.paper.edge_estimator import estimate_edges
from bisketch.algorithms.paper.estimate_degree import estimate_degree, uniform_neighbors
from bisketch.algorithms.paper.neighborhood_size import neighborhood_size
from bisketch.algorithms.paper.refine_estimate import Level, refine_estimate

__all__ = [
    "Level",
    "PaperConstants",
    "coarse_estimate",
    "connectivity_bis",
    "estimate_degree",
    "estimate_edges",
    "median_copies",
    "neighborhood_size",
    "printed_queries",
    "refine_estimate",
    "uniform_neighbors",
]
