"""Edge samples, one module to a method."""
