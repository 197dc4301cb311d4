"""Atomic writes, text tables and NetCDF: the code that knows the formats of users' files."""
