"""Open hypotheses, and the checks that give every hypothesis its verdict."""
