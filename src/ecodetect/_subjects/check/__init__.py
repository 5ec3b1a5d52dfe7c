"""Drafting a study, and showing what was read from one."""
