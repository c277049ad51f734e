"""Bounded regions in space, known through their plane slices."""
