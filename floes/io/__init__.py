"""The readers of users' files: the only code that knows their formats."""
