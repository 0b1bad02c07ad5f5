"""The HTML page of a sweep, with its sentences and figures."""
