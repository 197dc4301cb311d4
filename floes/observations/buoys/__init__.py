"""Buoy tracks: reading, cleaning, their statistics and their comparison with a run."""
