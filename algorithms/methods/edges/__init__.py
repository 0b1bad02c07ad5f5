"""Lists of every edge, one module to a method."""
