"""Vertex sets, the labels that name their members, and the scan that finds them."""

from bisketch.streams.vertices.sets import HashedLabels, LabelTable, Sides, VertexRange, VertexSet

__all__ = ["HashedLabels", "LabelTable", "Sides", "VertexRange", "VertexSet"]
