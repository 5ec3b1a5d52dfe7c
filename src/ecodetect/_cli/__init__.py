"""Parses arguments, calls the library and prints. Holds no logic."""
