"""What the reports of the behaviour models share."""
