"""One step from lifetimes, sets, ids and deleted vertices to plain signed updates."""
