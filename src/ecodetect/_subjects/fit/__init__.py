"""Which causes the counts support: fits, their checks and their report."""
