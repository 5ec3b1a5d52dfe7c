"""Population models: rates and counts in; likelihood, gradient, states and simulations out."""
