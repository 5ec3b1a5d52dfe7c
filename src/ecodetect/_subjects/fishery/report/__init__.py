"""The report of the fishery power study."""
