"""Exact geometry of regions: their cells, boundaries, pieces and extents."""
