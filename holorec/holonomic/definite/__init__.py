"""Equations of definite integrals. These modules import SymPy, so only `integrals` loads them, on use."""
