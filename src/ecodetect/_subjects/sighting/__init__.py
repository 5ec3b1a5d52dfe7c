"""How many animals a survey misses, from repeat counts (Wolf's thesis, paper 3)."""
