"""Optimise, profile, sample and compare. Knows no particular model."""
