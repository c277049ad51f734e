"""Choosing the geometry and the solver for a region and a density."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from holorec import syntax
from holorec.errors import UnsupportedError
from holorec.measures.density import Density, read_density
from holorec.measures.geometry.domain import Domain
from holorec.measures.geometry.line import LineDomain
from holorec.measures.geometry.plane import PlaneDomain
from holorec.measures.holonomic.cases import Cases
from holorec.measures.holonomic.line_solver import LineSolver
from holorec.measures.holonomic.plane_solver import PlaneSolver
from holorec.measures.holonomic.solver import HolonomicSolver
from holorec.measures.integrals.integrator import Integrator, LineIntegrator, PlaneIntegrator
from holorec.measures.polynomials import Point
from holorec.measures.region import Region
from holorec.measures.solver import Solver


class Route(NamedTuple):
    integrator: Integrator
    density: Density | None  # None unless it is a polynomial times the exponential of a polynomial
    solver: Solver | HolonomicSolver | None  # None if the measure is 0


def choose_route(
    region_tree: syntax.Node,
    density_tree: syntax.Node,
    functions: Mapping[str, Any] | None,
    variables: tuple[str, ...],
    containing: Point | list[Point] | None,
) -> Route:
    """`functions` are those of a density that was given as a `DFinite` or in pieces, and else None."""
    region = Region(region_tree, variables)
    density = read_density(density_tree, variables) if functions is None else None
    integrator = _integrator(region, variables, containing)
    solver: Solver | HolonomicSolver | None = None
    if integrator.domain.is_empty:
        pass
    elif density is None:
        solver = _holonomic_solver(integrator.domain, Cases(density_tree, variables, functions or {}))
    elif not density.factor.is_zero():
        integrator.check_convergence(density.exponent)
        solver = Solver(integrator, density)
    return Route(integrator, density, solver)


def _integrator(
    region: Region, variables: tuple[str, ...], containing: Point | list[Point] | None
) -> Integrator:
    if len(variables) == 1:
        return LineIntegrator(LineDomain(region, containing))
    if len(variables) == 2:
        return PlaneIntegrator(PlaneDomain(region, containing))
    raise UnsupportedError(
        f"this measure has the variables {', '.join(variables)}, but more than two are not "
        "supported yet; put in numbers for parameters, and write a product as x*y, not xy"
    )


def _holonomic_solver(domain: Domain, cases: Cases) -> HolonomicSolver | None:
    """None if the density is 0 on the region."""
    solver: HolonomicSolver
    if isinstance(domain, LineDomain):
        solver = LineSolver(domain, cases)
    elif isinstance(domain, PlaneDomain):
        solver = PlaneSolver(domain, cases)
    else:
        raise UnsupportedError(
            "in more than two variables a density must be a constant times a polynomial times the "
            "exponential of a polynomial, with rational coefficients in both"
        )
    return None if solver.is_zero else solver
