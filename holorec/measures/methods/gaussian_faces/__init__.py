"""A Gaussian on a convex polyhedron."""
