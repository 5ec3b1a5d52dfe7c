"""A trend in words, tables and a picture."""
