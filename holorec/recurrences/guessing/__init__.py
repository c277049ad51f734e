"""Recurrences guessed from data."""
