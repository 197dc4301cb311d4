"""Atomic writes, and the readers of users' files: the only code that knows file formats."""
