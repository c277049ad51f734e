"""Singular densities that the shape reduces to the line."""
