"""Rows of labels: what every reader gives, and the readers of tables that are not text."""
