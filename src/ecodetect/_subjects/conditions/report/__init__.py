"""The conditions report."""
