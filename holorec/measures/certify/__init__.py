"""Raising the precision until every moment has the digits that were promised."""
