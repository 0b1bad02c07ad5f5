"""Every figure in the docs. Run `make bench`."""
