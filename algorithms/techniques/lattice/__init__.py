"""The lattice of sampling rates behind the fitted count, and the fit itself."""
