"""The robust model: the same rates in the mean, with shocks that are shared and that last."""
