"""A case into a run folder: run and resume, then analysis and diagnosis."""
