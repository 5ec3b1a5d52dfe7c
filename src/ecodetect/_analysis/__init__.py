"""Joins a study, its effects and a model into fits, checks and result records."""
