"""The metapopulation report."""
