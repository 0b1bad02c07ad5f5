"""Vertices, update batches, readers, generators and the exact dynamic graph."""

from . import generators
from .stream import EdgeStream, open_stream
from .updates.batch import Batch
from .updates.graph import DynamicGraph, Graph
from .vertices.sets import HashedLabels, VertexRange, VertexSet

__all__ = [
    "Batch",
    "DynamicGraph",
    "EdgeStream",
    "Graph",
    "HashedLabels",
    "VertexRange",
    "VertexSet",
    "generators",
    "open_stream",
]
