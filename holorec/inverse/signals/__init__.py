"""Piecewise D-finite functions on an interval, from their moments."""
