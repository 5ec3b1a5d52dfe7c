"""The report of the predator-prey game."""
