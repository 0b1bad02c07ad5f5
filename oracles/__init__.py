"""Samplers, blocks and plans, and the BIS, OR, IS and Linear oracles that answer them."""

from .adapters import BISOracle, ISOracle, LinearOracle, OROracle
from .blocks import AllPairs, Grid, PairCells, PairLists, VertexSets
from .buckets import Buckets, Singletons
from .conformance import ConformanceError, check_answers, check_oracle
from .functions import BISFunction, ISFunction, LinearFunction, ORFunction
from .ladder import Ladder
from .plan import Plan
from .primitives import derive
from .protocol import Oracle
from .recovery import Recovery
from .reductions import BISFromIS, BISFromOR, ISFromBIS, ORFromLinear
from .vectors import LinearVector, Neighborhood, ORVector, ORVectorFunction

__all__ = [
    "AllPairs",
    "BISFromIS",
    "BISFromOR",
    "BISFunction",
    "BISOracle",
    "Buckets",
    "ConformanceError",
    "Grid",
    "ISFromBIS",
    "ISFunction",
    "ISOracle",
    "Ladder",
    "LinearFunction",
    "LinearOracle",
    "LinearVector",
    "Neighborhood",
    "ORFromLinear",
    "ORFunction",
    "OROracle",
    "ORVector",
    "ORVectorFunction",
    "Oracle",
    "PairCells",
    "PairLists",
    "Plan",
    "Recovery",
    "Singletons",
    "VertexSets",
    "check_answers",
    "check_oracle",
    "derive",
]
