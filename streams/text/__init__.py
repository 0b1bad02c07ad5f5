"""From lines to fields: tokens, separators and the layout of a table."""
