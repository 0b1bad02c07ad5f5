"""The sketch file."""
