"""From an algorithm and an oracle to a result."""
