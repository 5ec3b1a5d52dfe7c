"""The report of the diet model."""
