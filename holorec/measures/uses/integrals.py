"""The integral of a function against a measure."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flint import arb, fmpq, fmpq_mpoly

from holorec import syntax
from holorec.errors import InputError, LimitError
from holorec.geometry.region import read_polynomial
from holorec.measures.problem import check_moment_degree
from holorec.measures.uses.accuracy import GUARD_BITS, missing_bits, rounded, target_bits
from holorec.measures.uses.source import Source, digits_for
from holorec.measures.uses.statistics import covariance, normalized_moments, over_mass
from holorec.numbers.polynomials import ring_of, terms_of, total_degree
from holorec.precision import log2_lower, log2_size, midpoint, until_accurate, working_precision
from holorec.recurrences.indexing import count_up_to, rank_of

_ROLE = "an integrand"
# A single moment costs about as much as a table of this many.
_ENTRIES_FOR_ONE_MOMENT = 20_000
# A polynomial up to this degree can go into the density.
_HIGHEST_FACTOR = 100
# Of a higher one, an integral that cancels this much for each term counts as small.
_BITS_PER_TERM = 333


def integrate(source: Source, integrand: Any, digits: int | None) -> Any:
    tree = syntax.read_products(syntax.parse(integrand), source.variables)
    if syntax.is_condition(tree):
        raise syntax.error_at(tree, "an integrand must be an expression; a condition belongs in the region")
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Name) and node.name not in source.variables:
            raise syntax.unknown_variable(node, _ROLE, source.variables)
    polynomial = _polynomial(tree, source.variables)
    if source.is_zero or (polynomial is not None and polynomial.is_zero()):
        return fmpq(0) if digits is None else arb(0)
    if polynomial is None:
        return _mass(source.times(tree), digits)
    if digits is None:
        source.require_rational()
        return sum(_terms(source, polynomial, None))
    return _polynomial_integral(source, tree, polynomial, digits)


def expectation(source: Source, integrand: Any, digits: int | None) -> Any:
    source.require_mass("expectations")
    if digits is None:
        return over_mass([integrate(source, integrand, None)], _mass(source, None))[0]
    integral, mass = integrate(source, integrand, digits + 1), _mass(source, digits + 1)
    with working_precision(target_bits(digits) + GUARD_BITS):
        return over_mass([integral], mass)[0]


def _mass(source: Source, digits: int | None) -> Any:
    if digits is None:
        source.require_rational()
    return source.table(0, digits)[0]


def _polynomial(tree: syntax.Node, variables: Sequence[str]) -> fmpq_mpoly | None:
    try:
        with suppress(LimitError):  # it may be only the degree that is too high
            return read_polynomial(tree, variables, _ROLE)
        return _sparse_polynomial(tree, variables)
    except LimitError:
        raise
    except InputError:  # it is of another kind; the reader of densities names any real fault
        return None


def _sparse_polynomial(tree: syntax.Node, variables: Sequence[str]) -> fmpq_mpoly:
    """The parser limits the degree, which matters not where only the variables have high powers."""
    match tree:
        case syntax.Power(syntax.Name(name), syntax.Number(power)) if power.q == 1 and power >= 0:
            check_moment_degree(power)
            return ring_of(len(variables)).gen(variables.index(name)) ** int(power)
        case syntax.Negative(operand):
            return -_sparse_polynomial(operand, variables)
        case syntax.Sum(terms):
            return sum(_sparse_polynomial(term, variables) for term in terms)
        case syntax.Quotient(numerator, syntax.Number(number)) if number != 0:
            return _sparse_polynomial(numerator, variables) / number
        case syntax.Product(factors):
            parts = [_sparse_polynomial(factor, variables) for factor in factors]
            if sum(len(part) > 1 for part in parts) <= 1:
                return math.prod(parts)
    return read_polynomial(tree, variables, _ROLE)


def _terms(source: Source, polynomial: fmpq_mpoly, bits: int | None) -> list[Any]:
    """The integral of each term: the low ones from a table, and the others one by one."""
    digits = None if bits is None else digits_for(bits)
    terms = sorted(terms_of(polynomial), key=lambda term: -sum(term[0]))
    degrees = [sum(index) for index, _ in terms] + [-1]
    singles = min(
        range(len(degrees)), key=lambda k: k * _ENTRIES_FOR_ONE_MOMENT + count_up_to(source.size, degrees[k])
    )
    if len(terms) == 1:
        singles = 1
    table = source.table(degrees[singles], digits) if singles < len(terms) else ()
    moments = [source.moment(index, digits) for index, _ in terms[:singles]]
    moments += [table[rank_of(index)] for index, _ in terms[singles:]]
    with working_precision((bits or 0) + GUARD_BITS):
        return [moment * value for moment, (_, value) in zip(moments, terms, strict=True)]


def _sum(terms: Sequence[arb], bits: int) -> arb:
    with working_precision(bits + GUARD_BITS):
        return sum(terms)


def _polynomial_integral(source: Source, tree: syntax.Node, polynomial: fmpq_mpoly, digits: int) -> arb:
    target = target_bits(digits)
    first = target + GUARD_BITS
    ball = _sum(_terms(source, polynomial, first), first)
    if missing_bits(ball, target) <= 0 or len(polynomial) == 1:
        return rounded([ball], target)[0]
    if source.is_rational():
        exact = sum(_terms(source, polynomial, None))
        with working_precision(first):
            return arb(exact)
    bits = 2 * first + 4 * min(total_degree(polynomial), 2 * len(polynomial))
    terms = _terms(source, polynomial, bits)
    yardstick = -math.inf
    if (ball := _sum(terms, bits)).contains(0):
        if total_degree(polynomial) <= _HIGHEST_FACTOR:
            # As a mass it gets the promise of a table, and the symmetries are looked for.
            with suppress(LimitError):  # the product may be too large for a density
                return _mass(source.times(tree), digits)
        yardstick = max(map(log2_size, terms)) - _BITS_PER_TERM * len(terms)
        if total_degree(polynomial) <= _BITS_PER_TERM * len(terms):
            yardstick = max(yardstick, _typical(source, polynomial))

    def attempt(bits: int) -> tuple[arb, float]:
        ball = _sum(_terms(source, polynomial, bits), bits)
        return ball, missing_bits(ball, target, yardstick)

    if (missing := missing_bits(ball, target, yardstick)) > 0:
        ball = until_accurate(attempt, bits + missing + GUARD_BITS)
    return rounded([ball], target)[0]


def _typical(source: Source, polynomial: fmpq_mpoly) -> float:
    """log2 of the mass times the least size of the polynomial at some points near the weight."""
    try:
        mass, spread = _mass(source, 5), covariance(source, 30)
    except InputError:  # the mass may be 0, or the second moments infinite or out of reach
        return -math.inf
    lengths = [log2_size(spread[k, k]) / 2 for k in range(source.size)]
    reach = max(map(log2_size, normalized_moments(source, 1, 5))) - min(lengths)
    mean = normalized_moments(source, 1, 30 + max(round(reach / 3), 0))[1:]
    points = source.domain.samples()
    with working_precision(200 + max(round(reach), 0)):
        for k, column in enumerate(spread):
            step = column * (abs(column[k]) + column[k].rad()).mid().rsqrt() * fmpq(93, 101)
            points.append(tuple(midpoint(x + dx) for x, dx in zip(mean, step, strict=True)))
    sizes = [log2_size(polynomial(*point)) for point in points]
    return log2_lower(mass) + min(filter(math.isfinite, sizes), default=-math.inf)
