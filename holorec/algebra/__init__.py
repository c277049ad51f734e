"""Ore algebras, their operators, and left ideals and submodules with their Gröbner bases."""

from holorec.algebra.algebras import OreAlgebra, ShiftAlgebra, WeylAlgebra
from holorec.algebra.bases import GroebnerBasis
from holorec.algebra.ideals import Ideal, Submodule
from holorec.algebra.moments import moment_recurrences
from holorec.algebra.operators import Operator

__all__ = [
    "GroebnerBasis",
    "Ideal",
    "Operator",
    "OreAlgebra",
    "ShiftAlgebra",
    "Submodule",
    "WeylAlgebra",
    "moment_recurrences",
]
