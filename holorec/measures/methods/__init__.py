"""The ways to compute moments."""
