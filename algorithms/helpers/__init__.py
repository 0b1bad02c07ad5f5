"""Statistics, random draws and routines for a known graph."""
