"""The designs of queries, and their decoders, that methods build on."""
