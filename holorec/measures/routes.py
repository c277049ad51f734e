"""Choosing the geometry and the solver for a region and a density."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from holorec import limits, syntax
from holorec.errors import LimitError, UnsupportedError
from holorec.geometry.line import LineDomain
from holorec.geometry.plane import PlaneDomain
from holorec.geometry.region import Region
from holorec.measures.densities.density import Density, read_density
from holorec.measures.direct import AidedPlaneIntegrator, DirectIntegrator
from holorec.measures.integrator import Integrator, LineIntegrator, PlaneIntegrator, Scope
from holorec.measures.solver import Solver
from holorec.numbers.polynomials import Point

if TYPE_CHECKING:
    from holorec.measures.holonomic_solver import HolonomicSolver

# The recurrences of a polygon grow with the square of its sides, and a sum over its edges only with those.
_MANY_SIDES = 9


class Route(NamedTuple):
    integrator: Integrator
    density: Density | None  # None unless it is a polynomial times the exponential of a polynomial
    solver: "Solver | HolonomicSolver | None"  # None if the measure is 0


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
    integrator = _integrator(region, density, containing)
    if integrator.domain.is_empty or (density is not None and density.factor.is_zero()):
        return Route(integrator, density, None)
    if density is not None:
        integrator.check_convergence(density.exponent)
        is_bounded = integrator.domain.box is not None
        if len(variables) == 1 or is_bounded or integrator.scope(density.exponent) is Scope.ANY_INDEX:
            return Route(integrator, density, Solver(integrator, density))
        if len(variables) > 2:
            raise UnsupportedError(
                "the region is unbounded. In more than two variables that is supported for a Gaussian on a "
                "polyhedron or outside an ellipsoid, for a linear exponent on a polyhedron, and for a sum of "
                "terms in one variable each on a box; add inequalities that bound it"
            )
    return Route(integrator, None, _holonomic_solver(integrator, density_tree, variables, functions or {}))


def _integrator(
    region: Region, density: Density | None, containing: Point | list[Point] | None
) -> Integrator:
    size = len(region.variables)
    if size == 1:
        return LineIntegrator(LineDomain(region, containing))
    if size == 2:
        return _plane_integrator(region, density, containing)
    if size > limits.MAX_MEASURE_VARIABLES:
        raise LimitError(
            f"this measure has {size} variables, and at most {limits.MAX_MEASURE_VARIABLES} are supported; "
            "put in numbers for parameters, and write a product as x*y, not xy"
        )
    if (direct := _direct_integrator(region, containing)) is not None:
        return direct
    if size == 3:
        from holorec.geometry.solids.domain import SpaceDomain
        from holorec.measures.methods.slices.slicing import SpaceIntegrator

        return SpaceIntegrator(SpaceDomain(region, containing))
    raise UnsupportedError(
        f"this measure has the variables {', '.join(region.variables)}. Beyond three, the supported "
        "regions are polyhedra (linear inequalities, joined in any way) and the inside or outside of one "
        "ellipsoid, with rational coefficients; put in numbers for parameters, and write a product as x*y, "
        "not xy"
    )


def _plane_integrator(
    region: Region, density: Density | None, containing: Point | list[Point] | None
) -> Integrator:
    plane = PlaneDomain(region, containing)
    if density is None or density.factor.is_zero() or plane.is_empty:
        return PlaneIntegrator(plane)
    if plane.box is not None:
        has_many_sides = len(plane.boundary) >= _MANY_SIDES
        wants_aid = has_many_sides or density.exponent.total_degree() == 2
        aid = _direct_integrator(region, containing) if wants_aid else None
        return PlaneIntegrator(plane) if aid is None else AidedPlaneIntegrator(plane, aid, has_many_sides)
    from holorec.measures.methods.rounded import RoundedIntegrator

    direct = _direct_integrator(region, containing)
    if direct is None and containing is None and RoundedIntegrator.takes(region):
        direct = RoundedIntegrator(plane, region)
    if direct is not None:
        direct.check_convergence(density.exponent)  # it knows the directions in which the region runs off
    return direct if direct is not None and direct.handles(density.exponent) else PlaneIntegrator(plane)


def _direct_integrator(region: Region, containing: Point | list[Point] | None) -> DirectIntegrator | None:
    """That for polyhedra or that for ellipsoids, if the region is one of these."""
    from holorec.geometry.ellipsoids import EllipsoidDomain, is_ellipsoid
    from holorec.geometry.polyhedra.domain import PolyhedralDomain, is_polyhedral
    from holorec.measures.methods.cells import PolyhedralIntegrator
    from holorec.measures.methods.ellipsoids.integrals import EllipsoidIntegrator

    if region.is_rational and is_polyhedral(region.factors):
        return PolyhedralIntegrator(PolyhedralDomain(region, containing))
    if region.is_rational and len(region.factors) == 1 and is_ellipsoid(region.factors[0]):
        return EllipsoidIntegrator(EllipsoidDomain(region, containing))
    return None


def _holonomic_solver(
    integrator: Integrator, tree: syntax.Node, variables: tuple[str, ...], functions: Mapping[str, Any]
) -> "HolonomicSolver | None":
    """None if the density is 0 on the region."""
    from holorec.measures.densities.cases import Cases
    from holorec.measures.line_solver import LineSolver
    from holorec.measures.region_solver import RegionSolver

    cases = Cases(tree, variables, functions)
    solver: HolonomicSolver
    if isinstance(integrator.domain, LineDomain):
        solver = LineSolver(integrator.domain, cases)
    else:
        solver = RegionSolver(integrator, cases)
    return None if solver.is_zero else solver
