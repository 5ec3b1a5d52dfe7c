"""The built-in demo and the worked examples."""
