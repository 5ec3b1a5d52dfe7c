"""Hypothesis forms: conditions and parameters in, vital rates and their derivatives out."""
