"""Integrals of any holonomic density on the line. docs/densities.md describes the method."""
