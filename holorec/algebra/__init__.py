"""Ore algebras, their operators, and left ideals and submodules with their Gröbner bases."""

from holorec.algebra.algebras import OreAlgebra, ShiftAlgebra, WeylAlgebra
from holorec.algebra.operators import Operator

__all__ = [
    "Operator",
    "OreAlgebra",
    "ShiftAlgebra",
    "WeylAlgebra",
]
