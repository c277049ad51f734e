"""Densities that satisfy differential equations: Algorithms 3 and 4 of Bréhard, Joldes and Lasserre."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly

from holorec import limits, syntax
from holorec.algebra import GroebnerBasis, Ideal, Operator, WeylAlgebra
from holorec.errors import InputError
from holorec.inverse import dense, verdicts
from holorec.inverse.data import Data, Floats, powers_of_two, read_data
from holorec.inverse.equations import Ansatz, EquationTerm, degree_for, equation_count, reach
from holorec.inverse.fit import Fit, FittedPolynomial, Shape
from holorec.inverse.rationals import simplest_near
from holorec.inverse.solutions import KernelVector, first_solution
from holorec.numbers.polynomials import ring_of, total_degree
from holorec.precision import from_float
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import Index, added, count_up_to, indices_up_to, unit_index

_SEARCHED_ORDER, _SEARCHED_DEGREE, _SEARCHED_UNKNOWNS = 3, 16, 400


def recover_density(
    moments: Any,
    variable: Any = None,
    order: int | None = None,
    degree: int | None = None,
    digits: int | None = None,
    *,
    variables: Any = None,
) -> Operator:
    """An operator in the derivative by one variable that annihilates the density, whatever its region.

    >>> recover_density([f"1/{k + 3}" for k in range(12)], "x", order=1, degree=3)
    x*Dx - 2

    `order` and `degree` bound the operator that annihilates the whole measure: for a boundary of degree d,
    `degree` must be d * order more than the degree of the density's own operator. Either is searched
    for if it is left out. From noisy moments, each coefficient is the simplest fraction within its
    estimated error, which need not be its true value.
    """
    data = read_data(moments, digits, variables)
    (name,) = syntax.name_list(data.variables[:1] if variable is None else [variable], "variable")
    if name not in data.variables:
        if data.size > 1 or variables is not None or hasattr(moments, "variables"):
            raise InputError(f"variable must be one of {', '.join(data.variables)}; variables= renames them")
        data.variables = (name,)
    return _density_operator(data, data.variables.index(name), order, degree)[0]


def recover_support(
    moments: Any,
    operators: Any,
    boundary_degree: int | None = None,
    digits: int | None = None,
    *,
    variables: Any = None,
) -> Fit:
    """The boundary of the region, for a density that the operators annihilate.

    >>> recover_support([f"1/{k + 1}" for k in range(8)], ["Dx"], boundary_degree=2).boundary
    x**2 - x

    There should be an operator for each variable, with only that variable's derivative. A part of the
    boundary on which their leading coefficients vanish may be missed, which gives a warning.
    """
    single = isinstance(operators, str | Operator) or not np.iterable(operators)
    listed = [operators] if single else list(operators)
    data = read_data(moments, digits, variables)
    if variables is None and not hasattr(moments, "variables"):
        own = operators if isinstance(operators, Ideal | GroebnerBasis) else next(iter(listed), None)
        names = getattr(getattr(own, "algebra", None), "derivatives", ())
        data.variables = tuple(names) if len(names) == data.size else data.variables
    return _support(data, list(map(WeylAlgebra(data.variables), listed)), boundary_degree)


def recover_holonomic(
    moments: Any,
    order: int | None = None,
    degree: int | None = None,
    boundary_degree: int | None = None,
    digits: int | None = None,
    *,
    variables: Any = None,
) -> Fit:
    """`recover_density` for each variable, then `recover_support`. The fit has `operators`."""
    data = read_data(moments, digits, variables)
    results = [_density_operator(data, axis, order, degree) for axis in range(data.size)]
    inexact = [found for _, found in results if found.errors is not None]
    if inexact:
        # An error in an operator disturbs the equations as one in the moments would.
        worst = max(inexact, key=lambda found: found.quality.error)
        data = data.with_errors(worst.data.errors + 10 * max(worst.quality.error, 1e-14) * data.sizes)
    return _support(data, [operator for operator, _ in results], boundary_degree)


def _density_ansatz(size: int, axis: int, order: int, degree: int) -> Ansatz:
    pairs = [(step, powers) for step in range(order + 1) for powers in indices_up_to(size, degree)]
    return [
        [EquationTerm(k, 1, powers, unit_index(size, axis, step)) for k, (step, powers) in enumerate(pairs)]
    ]


def _density_operator(data: Data, axis: int, order: Any, degree: Any) -> tuple[Operator, KernelVector]:
    """The operator, and the solution that it was taken from."""
    orders = range(1, _SEARCHED_ORDER + 1) if order is None else [syntax.to_count(order, "order", minimum=1)]
    degrees = range(_SEARCHED_DEGREE + 1) if degree is None else [syntax.to_count(degree, "degree")]
    sizes = sorted(((r + 1) * count_up_to(data.size, s), r, s) for r in orders for s in degrees)
    verdicts.check_unknowns(sizes[0][0])
    tried = None
    for width, order, degree in sizes[:1] + [size for size in sizes[1:] if size[0] <= _SEARCHED_UNKNOWNS]:
        ansatz = _density_ansatz(data.size, axis, order, degree)
        least = degree_for(ansatz, data.size, width - 1)
        name = f"operator of order {order} and degree {degree}"
        if tried is None and data.degree < least:
            raise verdicts.too_few(data, f"an {name}", least)
        if tried is not None and data.degree < least + 2:
            continue
        tried, used = name, min(data.degree, 2 * least + 8)
        found = first_solution(ansatz, width, data, used)
        if found is None:
            continue
        if found.column < width // (order + 1):
            raise verdicts.no_density()
        if not _is_confirmed(ansatz, found, used):
            if len(sizes) > 1:
                continue
            verdicts.warn_unconfirmed("this operator")
        blocks, errors = _coprime(found, order + 1, axis)
        return _operator(blocks, errors, data, axis), found
    raise verdicts.no_model(
        data, f"{tried} in D{data.variables[axis]}", "the degree must include the boundary's times the order"
    )


def _is_confirmed(ansatz: Ansatz, found: KernelVector, degree: int) -> bool:
    """Whether two degrees fewer already rule out every earlier solution, so that the rest are checks."""
    earlier = [[term for term in operator if term.column < found.column] for operator in ansatz]
    # The equations keep their indices, however far the earlier terms alone would reach.
    degree -= 2 + max(map(reach, ansatz)) - max(map(reach, earlier))
    if found.column == 0 or equation_count(earlier, found.data.size, degree) < found.column:
        return found.column == 0
    return not found.data.is_precise or first_solution(earlier, found.column, found.data, degree) is None


def _coprime(found: KernelVector, count: int, axis: int) -> tuple[list[list[fmpq]], list[list[float]] | None]:
    """The solution cut into polynomials and divided by their common factor, less zeros at the end."""
    size, length = found.data.size, len(found.entries) // count
    blocks = [found.entries[k : k + length] for k in range(0, found.column + 1, length)]
    if found.errors is None:
        verdicts.judge(found.data, found.quality.gap, found.quality.error, "the operator")
        polynomials = [dense.to_flint(block, size) for block in blocks]
        common = functools.reduce(fmpq_mpoly.gcd, polynomials)
        return [dense.to_rationals(polynomial / common) for polynomial in polynomials], None
    # A derivative has the inverse unit of its variable.
    steps = powers_of_two(-found.data.shifts[axis] * np.arange(len(blocks)))
    vectors, error = _in_units(blocks, steps, found)
    verdicts.judge(found.data, found.quality.gap, max(found.quality.error, 3 * error), "the operator")
    if not np.linalg.norm(vectors[-1]) > 10 * error * np.linalg.norm(vectors):
        raise verdicts.several_models(found.data, "the order of the operator")
    parts = dense.cofactors(vectors[::-1], size, error)[::-1]
    return _from_units(parts, steps, error, found.data)


def _in_units(blocks: Sequence[list[fmpq]], steps: Floats, found: KernelVector) -> tuple[list[Floats], float]:
    """Polynomials in variables scaled to the region, each times its step, and their relative error."""
    units = np.outer(steps, found.data.units(len(blocks[0])))
    vectors = np.array(list(map(dense.to_floats, blocks))) * units
    errors = np.reshape(found.errors or [], (-1, units.shape[1]))[: len(blocks)] * units
    return list(vectors), max(float(np.linalg.norm(errors) / np.linalg.norm(vectors)), 1e-14)


def _from_units(
    parts: list[Floats], steps: Floats, error: float, data: Data
) -> tuple[list[list[fmpq]], list[list[float]]]:
    error *= 3 * float(np.linalg.norm(np.concatenate(parts)))
    units = [step * data.units(len(part)) for part, step in zip(parts, steps, strict=True)]
    values = [list(map(from_float, part / unit)) for part, unit in zip(parts, units, strict=True)]
    return values, [(error / unit).tolist() for unit in units]


def _operator(blocks: list[list[fmpq]], errors: list[list[float]] | None, data: Data, axis: int) -> Operator:
    """Scaled so that its leading polynomial is monic."""
    last = FittedPolynomial(blocks[-1], errors[-1] if errors else None)
    monic = last.monic(data.size).values
    scale = 1 / last.values[monic.index(1)]
    terms = []
    for step, block in enumerate(blocks):
        for k, powers in enumerate(indices_up_to(data.size, dense.degree_of(block, data.size))):
            value = block[k] * scale
            if errors is not None and value != 1:
                value = simplest_near(value, errors[step][k] * abs(nearest_double(scale)))
            terms.append(
                ({**dict(zip(data.variables, powers, strict=True)), f"D{data.variables[axis]}": step}, value)
            )
    return WeylAlgebra(data.variables).from_terms(terms)


def _support(data: Data, operators: list[Operator], boundary_degree: Any) -> Fit:
    if not operators or min(operator.order() for operator in operators) < 1:
        raise InputError(
            'each operator needs a derivative, as in ["Dx + 2*x", "Dy"] for the density exp(-x^2)'
        )
    missing = [name for name in data.variables if all(operator.order(name) < 1 for operator in operators)]
    if missing:
        raise InputError(f"no operator has the derivative D{missing[0]}; give one for each variable")
    order = max(operator.order() for operator in operators)
    systems = [_terms(operator, data.variables) for operator in operators]
    leading = max(sum(powers) for terms in systems for _, powers, _ in _leading_terms(terms))
    most = limits.MAX_SEARCHED_BOUNDARY_DEGREE
    top = most if boundary_degree is None else syntax.to_count(boundary_degree, "boundary_degree", minimum=1)
    for degree in range(1, top + 1) if boundary_degree is None else [top]:
        width = count_up_to(data.size, degree * order)
        verdicts.check_unknowns(width)
        ansatz = _support_ansatz(systems, data.size, degree * order)
        # Theorem 3 bounds the degree of the equations.
        sure = (2 * order - 1) * degree + (degree - 1) * (order % 2) + leading + max(map(reach, ansatz))
        least = degree_for(ansatz, data.size, width - 1)
        confirming = min(sure, max(least + 2, max(map(reach, ansatz)) + degree * order + 1))
        if data.degree < (confirming if boundary_degree is None else least):
            raise verdicts.too_few(
                data, f"a boundary of degree {degree}", least if boundary_degree else confirming, sure
            )
        found = first_solution(ansatz, width, data, min(data.degree, sure + 8))
        if found is not None:
            if data.degree < confirming:
                verdicts.warn_unconfirmed("this boundary")
            return Fit(found.data, _shape(found, systems), sure, operators)
    raise verdicts.no_model(
        data, f"boundary of degree {top}", "check the operators, or raise boundary_degree"
    )


_Terms = list[tuple[fmpq, Index, Index]]


def _terms(operator: Operator, names: Sequence[str]) -> _Terms:
    return [
        (value, tuple(powers.get(x, 0) for x in names), tuple(powers.get(f"D{x}", 0) for x in names))
        for powers, value in operator.terms()
    ]


def _leading_terms(terms: _Terms) -> _Terms:
    order = max(sum(orders) for _, _, orders in terms)
    return [term for term in terms if sum(term[2]) == order]


def _support_ansatz(systems: list[_Terms], size: int, degree: int) -> Ansatz:
    return [
        [
            EquationTerm(column, value, added(own, powers), orders)
            for column, own in enumerate(indices_up_to(size, degree))
            for value, powers, orders in terms
        ]
        for terms in systems
    ]


def _shape(found: KernelVector, systems: list[_Terms]) -> Shape:
    """The square-free part of the multiplier."""
    data, size = found.data, found.data.size
    verdicts.judge(data, found.quality.gap, found.quality.error, "the boundary")
    if found.column == 0:
        raise verdicts.RecoveryError(
            "the operators annihilate the whole measure, so the region has no boundary, or one on which "
            "their leading coefficients vanish; use operators that are not singular there"
        )
    _warn_of_singularities(systems, data)
    if found.errors is None:
        factors = dense.to_flint(found.entries, size).factor_squarefree()[1]
        boundary = FittedPolynomial(dense.to_rationals(math.prod(factor for factor, _ in factors)))
        return Shape(boundary.monic(size), None, found.quality)
    (vector,), error = _in_units([found.entries], np.ones(1), found)
    degree = dense.degree_of(vector, size)
    slopes = [dense.differentiator(size, degree, axis) @ vector for axis in range(size)]
    values, errors = _from_units(dense.cofactors([vector, *slopes], size, error)[:1], np.ones(1), error, data)
    return Shape(FittedPolynomial(values[0], errors[0]).monic(size), None, found.quality)


def _warn_of_singularities(systems: list[_Terms], data: Data) -> None:
    """A curve on which all leading coefficients vanish may bound the region without leaving a trace."""
    ring = ring_of(data.size)
    leading = [
        ring.from_dict({powers: value for value, powers, own in _leading_terms(terms) if own == orders})
        for terms in systems
        for orders in {term[2] for term in _leading_terms(terms)}
    ]
    common = functools.reduce(fmpq_mpoly.gcd, leading)
    if total_degree(common):
        curve = dense.to_sympy(dense.to_rationals(common), data.variables)
        verdicts.warn(
            f"all operators are singular where {curve} = 0; a part of the boundary there may be missed"
        )
