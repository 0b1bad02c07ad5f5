"""Samplers, blocks and plans, and the oracles that answer them."""

from bisketch.core.hashing import derive
from bisketch.oracles import hashed
from bisketch.oracles.black_box.functions import BISFunction, ISFunction, LinearFunction, ORFunction
from bisketch.oracles.black_box.sheet import SheetOracle
from bisketch.oracles.blocks import (
    AllPairs,
    Contracted,
    Grid,
    Incidence,
    PairCells,
    PairLists,
    VertexSets,
)
from bisketch.oracles.blocks.by_hand import Queries
from bisketch.oracles.blocks.edge_sample import EdgeSample
from bisketch.oracles.blocks.lattice import LatticeRow
from bisketch.oracles.blocks.measurements import Measurements
from bisketch.oracles.blocks.spans import Spans
from bisketch.oracles.blocks.squares import Squares
from bisketch.oracles.blocks.stars import Stars
from bisketch.oracles.conformance import ConformanceError, check_answers, check_oracle
from bisketch.oracles.models.adapters import BISOracle, ISOracle, LinearOracle, OROracle
from bisketch.oracles.models.vectors import LinearVector, Neighborhood, ORVector, ORVectorFunction
from bisketch.oracles.plan import Block, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import BISQuery, ISQuery, LinearQuery, ORQuery
from bisketch.oracles.samplers.buckets import Buckets, Singletons
from bisketch.oracles.samplers.fingerprints import Fingerprinted
from bisketch.oracles.samplers.labelling import Labelling
from bisketch.oracles.samplers.ladder import Ladder
from bisketch.oracles.samplers.order import Order, Shuffle
from bisketch.oracles.samplers.recovery import Recovery
from bisketch.oracles.wrappers.noise import Noisy
from bisketch.oracles.wrappers.reductions import BISFromIS, BISFromOR, ISFromBIS, ORFromLinear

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
