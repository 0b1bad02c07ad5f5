"""Choose the reader for whatever a user passes."""
