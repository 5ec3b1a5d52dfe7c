"""The report of the dive model."""
