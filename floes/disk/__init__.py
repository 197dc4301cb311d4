"""Paths and safe writing, whatever the format.

Nothing old goes until its replacement is whole, and only what floes wrote is ever deleted.
"""
