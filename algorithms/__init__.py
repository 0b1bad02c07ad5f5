"""Planners and decoders. They learn about a graph through an oracle, and never see an edge."""

from bisketch.algorithms import paper
from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.composition import Mapped, Together
from bisketch.algorithms.element_recovery import (
    Recovered,
    recover_element,
    recover_nonzero,
    uniform_neighbor,
)
from bisketch.algorithms.methods.bipartite import Bipartiteness
from bisketch.algorithms.methods.degrees import Degrees
from bisketch.algorithms.methods.edge_connectivity import Connectivity
from bisketch.algorithms.outcomes import Components, Count, EdgeListing, OneRound, Sample
from bisketch.algorithms.registered import design
from bisketch.algorithms.settings import Settings

__all__ = [
    "Bipartiteness",
    "Components",
    "Connectivity",
    "Count",
    "Degrees",
    "EdgeListing",
    "Mapped",
    "OneRound",
    "Price",
    "Recovered",
    "Sample",
    "Settings",
    "Together",
    "design",
    "paper",
    "recover_element",
    "recover_nonzero",
    "uniform_neighbor",
]
