"""Plane densities that are singular on curves, at points or at infinity, by resolving the singularities.

Blow-ups cut the region into images of squares, on which each polynomial of the density is a monomial times
a function without zeros. There the density is a sum of powers and logarithms times analytic functions.
"""
