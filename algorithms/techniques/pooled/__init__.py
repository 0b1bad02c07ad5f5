"""Pools that list every edge in a few rounds: their sizes, their members and their evidence."""
