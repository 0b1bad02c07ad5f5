"""The tiered degree sum that the tuned BIS count and sample share."""
