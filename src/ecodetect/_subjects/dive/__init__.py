"""How a diving seal trades food against predators (Frid et al. 2006)."""
