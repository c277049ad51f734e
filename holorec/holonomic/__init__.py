"""Holonomic functions: annihilators, restriction, integration and numerical evaluation."""
