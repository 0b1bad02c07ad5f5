"""Edge counts, one module to a method."""
