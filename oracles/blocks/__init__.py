"""The kinds of block from which every plan is built."""

from bisketch.oracles.blocks.contracted import Contracted
from bisketch.oracles.blocks.grid import Grid
from bisketch.oracles.blocks.incidence import Incidence
from bisketch.oracles.blocks.listed import PairLists, VertexSets
from bisketch.oracles.blocks.pairs import AllPairs, PairCells
from bisketch.oracles.blocks.spans import Spans

__all__ = [
    "AllPairs",
    "Contracted",
    "Grid",
    "Incidence",
    "PairCells",
    "PairLists",
    "Spans",
    "VertexSets",
]
