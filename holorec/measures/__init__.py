"""From a region and a density to recurrences, free moments and tables."""
