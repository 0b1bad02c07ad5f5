"""Oracles over graphs, streams and vectors."""
