"""Samplers, blocks and plans, and the oracles that answer them."""

from bisketch.core.hashing import derive

from .blocks import AllPairs, Grid, PairCells, PairLists, VertexSets
from .blocks.by_hand import Queries
from .blocks.edge_sample import EdgeSample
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
from .samplers.ladder import Ladder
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
    "EdgeSample",
    "Grid",
    "ISFromBIS",
    "ISFunction",
    "ISOracle",
    "ISQuery",
    "Ladder",
    "LinearFunction",
    "LinearOracle",
    "LinearQuery",
    "LinearVector",
    "Neighborhood",
    "Noisy",
    "ORFromLinear",
    "ORFunction",
    "OROracle",
    "ORQuery",
    "ORVector",
    "ORVectorFunction",
    "Oracle",
    "PairCells",
    "PairLists",
    "Plan",
    "Queries",
    "Recovery",
    "SheetOracle",
    "Singletons",
    "VertexSets",
    "check_answers",
    "check_oracle",
    "derive",
]
