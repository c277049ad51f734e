"""Regions that linear inequalities cut out, in any number of variables."""
