"""What is not plain about the way a table was read. Start with `rule.py`."""
