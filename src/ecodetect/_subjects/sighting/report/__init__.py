"""The report of a sighting analysis."""
