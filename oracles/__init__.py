"""Samplers, blocks and plans, and the oracles that answer them."""

from bisketch.core.hashing import derive

from . import hashed
from .blocks import AllPairs, Contracted, Grid, Incidence, PairCells, PairLists, VertexSets
from .blocks.by_hand import Queries
from .blocks.edge_sample import EdgeSample
from .blocks.lattice import LatticeRow
from .blocks.measurements import Measurements
from .blocks.spans import Spans
from .blocks.squares import Squares
from .blocks.stars import Stars
from .conformance import ConformanceError, check_answers, check_oracle
from .models.adapters import BISOracle, ISOracle, LinearOracle, OROracle
from .models.functions import BISFunction, ISFunction, LinearFunction, ORFunction
from .models.noise import Noisy
from .models.reductions import BISFromIS, BISFromOR, ISFromBIS, ORFromLinear
from .models.sheet import SheetOracle
from .models.vectors import LinearVector, Neighborhood, ORVector, ORVectorFunction
from .plan import Block, Plan
from .protocol import Oracle
from .queries import BISQuery, ISQuery, LinearQuery, ORQuery
from .samplers.buckets import Buckets, Singletons
from .samplers.fingerprints import Fingerprinted
from .samplers.labelling import Labelling
from .samplers.ladder import Ladder
from .samplers.order import Order, Shuffle
from .samplers.recovery import Recovery

__all__ = [
    "AllPairs",
    "BISFromIS",
    "BISFromOR",
    "BISFunction",
    "BISOracle",
    "BISQuery",
    "Block",
    "Buckets",
    "ConformanceError",
    "Contracted",
    "EdgeSample",
    "Fingerprinted",
    "Grid",
    "ISFromBIS",
    "ISFunction",
    "ISOracle",
    "ISQuery",
    "Incidence",
    "Labelling",
    "Ladder",
    "LatticeRow",
    "LinearFunction",
    "LinearOracle",
    "LinearQuery",
    "LinearVector",
    "Measurements",
    "Neighborhood",
    "Noisy",
    "ORFromLinear",
    "ORFunction",
    "OROracle",
    "ORQuery",
    "ORVector",
    "ORVectorFunction",
    "Oracle",
    "Order",
    "PairCells",
    "PairLists",
    "Plan",
    "Queries",
    "Recovery",
    "SheetOracle",
    "Shuffle",
    "Singletons",
    "Spans",
    "Squares",
    "Stars",
    "VertexSets",
    "check_answers",
    "check_oracle",
    "derive",
    "hashed",
]
