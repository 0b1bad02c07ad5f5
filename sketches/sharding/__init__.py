"""Several sources, or parts of one, sketched apart and merged."""
