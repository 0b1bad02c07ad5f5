"""The algorithms of Addanki, McGregor and Musco (ESA 2022), one module to each."""

from ..confidence import median_copies
from .coarse_estimator import coarse_estimate
from .connectivity import connectivity_bis
from .constants import PaperConstants, printed_queries
from .edge_estimator import estimate_edges
from .estimate_degree import estimate_degree, uniform_neighbors
from .neighborhood_size import neighborhood_size
from .refine_estimate import Level, refine_estimate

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
