"""Measured wind: reading it from tables and grids, and fitting the model's wind to it."""
