"""Listing with a real test, which may err or be unable to tell."""
