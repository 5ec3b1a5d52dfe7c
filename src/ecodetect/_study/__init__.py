"""The study file and the validated, immutable Study it describes."""
