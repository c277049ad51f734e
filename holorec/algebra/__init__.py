"""Ore algebras, their operators, and left ideals and submodules with their Gröbner bases."""

from typing import TYPE_CHECKING

from holorec.lazy import export_lazily

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra as OreAlgebra
    from holorec.algebra.algebras import ShiftAlgebra as ShiftAlgebra
    from holorec.algebra.algebras import WeylAlgebra as WeylAlgebra
    from holorec.algebra.bases import GroebnerBasis as GroebnerBasis
    from holorec.algebra.ideals import Ideal as Ideal
    from holorec.algebra.ideals import Submodule as Submodule
    from holorec.algebra.moments import moment_recurrences as moment_recurrences
    from holorec.algebra.operators import Operator as Operator
else:
    __all__, __getattr__, __dir__ = export_lazily(
        __name__,
        {
            "algebras": ["OreAlgebra", "ShiftAlgebra", "WeylAlgebra"],
            "bases": ["GroebnerBasis"],
            "ideals": ["Ideal", "Submodule"],
            "moments": ["moment_recurrences"],
            "operators": ["Operator"],
        },
    )
