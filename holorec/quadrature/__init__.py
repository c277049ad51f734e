"""Moments straight from their integrals: exactly, or with proven error bounds."""
