"""From a region and a density to recurrences, tables and rules."""

from holorec.lazy import keep_old_module

# Saved pickles of a Gaussian and of a Signal name these modules.
keep_old_module("holorec.measures.normal", "holorec.measures.densities.normal")
keep_old_module("holorec.measures.geometry", "holorec.geometry")
keep_old_module("holorec.measures.geometry.roots", "holorec.numbers.roots")
