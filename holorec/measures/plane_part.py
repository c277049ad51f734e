"""The parts of a plane region, which have a quadrature for any density."""

from holorec.geometry.plane import PlaneDomain
from holorec.holonomic.analytic.expressions import Applied, Expression, walk
from holorec.measures.densities.boxes import is_analytic
from holorec.measures.integrator import PlaneIntegrator, product_seconds
from holorec.measures.part import Part
from holorec.quadrature.resolution.quadrature import ResolvedQuadrature
from holorec.recurrences.indexing import count_up_to


class PlanePart(Part):
    domain: PlaneDomain

    def __init__(self, domain: PlaneDomain, expression: Expression) -> None:
        super().__init__(PlaneIntegrator(domain), expression)

    def _is_analytic(self) -> bool:
        return is_analytic(self.domain, self.expression)

    def _general_method(self) -> ResolvedQuadrature:
        return ResolvedQuadrature(self.domain, self.expression)

    def _quadrature_seconds(self, degree: int, bits: int) -> float:
        product = product_seconds(bits + 64)
        value = sum(
            (50 if isinstance(node.function, str) else 600) if isinstance(node, Applied) else 10
            for node in walk(self.expression)
        )
        slices = (bits + degree) * (len(self.domain.strips) + 1)
        return slices * (
            5e-4 + product * ((bits + degree) / 2 * (value + 2 * degree) + count_up_to(2, degree))
        )
