"""Readers of graph files, one module to a format."""
