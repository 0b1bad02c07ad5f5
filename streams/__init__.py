"""Vertices, update batches, readers, generators and the exact dynamic graph."""

from bisketch.streams import generators
from bisketch.streams.stream import EdgeStream, open_stream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import HashedLabels, VertexRange, VertexSet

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
