"""Inverse problems: from moments back to a boundary, a density, a signal or atoms."""
