"""A region in three or more variables, where there is no quadrature for a general density."""

import math
from typing import NoReturn

from holorec.errors import UnsupportedError
from holorec.measures.part import Part


class SpacePart(Part):
    def _is_analytic(self) -> bool:
        return bool(self._terms) and all(self._chain(t, t.factors, 32).is_usable for t in self._terms or [])

    def _general_method(self) -> NoReturn:
        if not self.is_singular:
            raise UnsupportedError("the series of this density is too long; ask for fewer digits or moments")
        raise UnsupportedError(
            "the integral diverges, or the density is not real, or it is not supported: in more than two "
            "variables it must be made of sums and products of functions of one polynomial each, such as "
            "sin(x + y*z), which are analytic on a bounded region. Singular factors are possible on a box, "
            "in one variable each; as powers of the sides of a simplex; and as functions of the quadratic "
            "form of an ellipsoid or a shell"
        )

    def _quadrature_seconds(self, degree: int, bits: int) -> float:
        return math.inf
