"""The game between a predator's attack rate and its prey's foraging distance (Wolf, paper 2)."""
