"""Oracles over a user's function, command, sheet or person."""
