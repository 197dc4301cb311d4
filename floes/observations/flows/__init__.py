"""Gridded winds and currents, laid over a domain."""
