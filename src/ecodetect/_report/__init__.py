"""Figures and HTML from result objects. Computes no statistics."""
