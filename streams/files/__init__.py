"""Bytes: files, pipes and archives, inflated and decoded into lines."""
