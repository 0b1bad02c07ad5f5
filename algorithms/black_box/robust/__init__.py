"""Listing for a black box that is no plain graph: ask a set, and shrink each that fails."""
