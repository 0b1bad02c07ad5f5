"""The edges of lowest random priority, found in a few rounds by splitting cells that say yes.

A pair's priority is the complement of the XOR of its ends' labels. A cell is the pairs whose labels
begin with two given prefixes: one query, and one interval of priorities.
"""
