"""Moments of any holonomic density. docs/densities.md describes the methods."""
