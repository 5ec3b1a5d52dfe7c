"""Exact linear algebra for the covariance of the shocks. Any solver serves any terms."""
