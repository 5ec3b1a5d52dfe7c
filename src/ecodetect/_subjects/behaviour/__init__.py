"""Is the mechanism plausible? Models of behaviour: diet breadth, false attacks and diving."""
