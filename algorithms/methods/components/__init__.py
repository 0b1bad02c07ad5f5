"""Connected components, one module to a method."""
