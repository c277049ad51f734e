"""Polynomials, real algebraic numbers, number fields and arrays of balls."""
