"""Planners and decoders. They learn about a graph through an oracle, and never see an edge."""

from . import paper
from .algorithm import Price
from .bipartite import Bipartiteness
from .degrees import Degrees
from .edge_connectivity import Connectivity
from .element_recovery import Recovered, recover_element, recover_nonzero, uniform_neighbor
from .outcomes import Components, Count, EdgeListing, OneRound, Sample
from .settings import Settings

__all__ = [
    "Bipartiteness",
    "Components",
    "Connectivity",
    "Count",
    "Degrees",
    "EdgeListing",
    "OneRound",
    "Price",
    "Recovered",
    "Sample",
    "Settings",
    "paper",
    "recover_element",
    "recover_nonzero",
    "uniform_neighbor",
]
