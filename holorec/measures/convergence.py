"""Refusing an exponential density that evidently does not decay on an unbounded region."""

from typing import TYPE_CHECKING, cast

from holorec.errors import InputError
from holorec.geometry.line import LineDomain
from holorec.measures.problem import Problem
from holorec.numbers.polynomials import total_degree
from holorec.numbers.quadratic import Bell, Quadratic, column, inner

if TYPE_CHECKING:
    from holorec.geometry.polyhedra.domain import PolyhedralDomain


def check_convergence(problem: Problem) -> None:
    """On the line, and for a linear exponent on polyhedra, this finds every divergence."""
    domain, exponent = problem.domain, problem.density.exponent
    if not problem.density.is_exponential or domain.box is not None:
        return
    degree = total_degree(exponent)
    if isinstance(domain, LineDomain):
        for end, side in ((domain.intervals[0][0], -1), (domain.intervals[-1][1], 1)):
            if end is None and not (degree > 0 and exponent.leading_coefficient() * side**degree < 0):
                raise _no_decay(f"toward {'+' if side > 0 else '-'}oo")
    elif degree == 0:
        raise InputError("the region is unbounded, so its moments diverge; add inequalities that bound it")
    elif degree <= 2 and Bell.of(exponent) is None and (special := problem.plain.special) is not None:
        if special.kind == "ellipsoid":
            raise InputError(
                "the region is unbounded and the density does not decay in every direction, so the integral "
                "diverges; add inequalities that bound it"
            )
        _, slope, hessian = Quadratic.of(exponent)
        cells = cast("PolyhedralDomain", special).cells
        for direction in (each for cell in cells for each in cell.directions):
            bend = hessian * (step := column(direction))
            if inner(step, bend) > 0 or (not any(bend.entries()) and inner(step, slope) >= 0):
                raise _no_decay(f"in the direction {direction}")


def _no_decay(where: str) -> InputError:
    return InputError(
        f"the region is unbounded {where} and the density does not decay there, so the integral diverges; "
        "bound the region, or let the density decay"
    )
