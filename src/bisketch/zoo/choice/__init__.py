"""From a user's options to an algorithm and its settings."""
