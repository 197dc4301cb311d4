"""The compiled engine, in numba. docs/numerics.md describes its scheme."""
