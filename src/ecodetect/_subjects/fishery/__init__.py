"""Could surveys detect that a fishery takes a predator's food? After Conn et al. (2013)."""
