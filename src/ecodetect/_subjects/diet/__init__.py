"""A predator's optimal diet, and what it does to its prey (Wolf, paper 1)."""
