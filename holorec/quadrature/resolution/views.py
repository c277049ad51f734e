"""A region and a density as problems on bounded regions, with the curves that have to be resolved."""

import copy
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from flint import fmpq, fmpq_mpoly

from holorec.geometry.cells import connected_groups
from holorec.geometry.plane import PlaneDomain
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.expressions import Add, Apply, Expression, Mul, Polynomial, Pow
from holorec.holonomic.analytic.special import Special
from holorec.holonomic.analytic.tabulated import tabulated
from holorec.holonomic.analytic.zeros import critical_polynomials
from holorec.numbers.polynomials import (
    Point,
    distinct,
    factorization,
    irreducible_parts,
    ring_of,
    terms_of,
    total_degree,
)
from holorec.quadrature.resolution.bands import Band, Cutter
from holorec.quadrature.resolution.terms import as_quotients

_RING = ring_of(2)
_U, _V = _RING.gens()


class View:
    """The integrand and the coordinates of the moments, in coordinates of its own.

    The first of `coordinates` depends only on the first of those. It is y if the view `is_turned`.
    """

    def __init__(
        self,
        boundary: Sequence[fmpq_mpoly],
        is_inside: Callable[[Point], bool],
        integrand: Expression,
        tables: dict[Special, Special],
        coordinates: Sequence[Expression] = (Polynomial(_U), Polynomial(_V)),
        is_turned: bool = False,
    ) -> None:
        self.integrand, self.coordinates, self.is_turned = as_quotients(integrand), coordinates, is_turned
        self.sampled = tabulated(self.integrand, tables)
        self._boundary, self._is_inside = irreducible_parts(boundary), is_inside
        self._factors: dict[object, fmpq_mpoly] = {}
        self._split: dict[int, tuple[fmpq_mpoly, list[tuple[fmpq_mpoly, int]]]] = {}
        critical = [p for part in (self.integrand, *coordinates) for p in critical_polynomials(part)]
        self.singular = irreducible_parts([*critical, *_separating(self.integrand)])

    def bands(self) -> list[Band]:
        return Cutter(distinct([*self._boundary, *self.singular]), self.singular, self._is_inside).bands()

    def factors(self, polynomial: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
        """The monic ones. Equal factors are the same object."""
        if id(polynomial) not in self._split:
            found = [(self._factors.setdefault(tuple(f.terms()), f), k) for f, k in factorization(polynomial)]
            self._split[id(polynomial)] = polynomial, found
        return self._split[id(polynomial)][1]


def _powers(node: Expression, exponent: fmpq) -> Iterator[tuple[fmpq_mpoly, fmpq]]:
    """The powers of irreducible polynomials among the factors of a power of the node."""
    if isinstance(node, Polynomial) and node.varies:
        yield from ((factor, exponent * count) for factor, count in factorization(node.value))
    elif isinstance(node, Mul):
        yield from (pair for part in node.parts for pair in _powers(part, exponent))
    elif isinstance(node, Pow) and isinstance(node.exponent, fmpq):
        yield from _powers(node.base, exponent * node.exponent)


def _separating(integrand: Expression) -> Iterator[fmpq_mpoly]:
    """Curves that settle each quotient p / q that may be 0/0, as in atan(y / x) and 1 / (sqrt(x) + sqrt(y)).

    Where p, q and p - q are all monomials times functions without zeros, one of p and q divides the other.
    """
    one = fmpq(1)
    for node in expressions.walk(integrand):
        is_inner = isinstance(node, Apply) or (isinstance(node, Pow) and (node.integer or -1) < 0)
        for inner in expressions.children(node) if is_inner else ():
            quotients = (
                [list(_powers(inner, one))] if isinstance(node, Apply) and node.function != "log" else []
            )
            pairs = itertools.combinations(inner.parts if isinstance(inner, Add) else (), 2)
            for powers in quotients + [[*_powers(a, one), *_powers(b, -one)] for a, b in pairs]:
                above, below = ([factor for factor, k in powers if sign * k > 0] for sign in (1, -1))
                if any(p != q and len(connected_groups([p, q])) == 1 for p in above for q in below):
                    scale = math.lcm(*(int(k.q) for _, k in powers))
                    top, bottom = (
                        math.prod(factor ** int(sign * scale * k) for factor, k in powers if sign * k > 0)
                        for sign in (1, -1)
                    )
                    yield from (part for part in (top, bottom, top - bottom) if part)


def views_of(domain: PlaneDomain, density: Expression) -> list[View]:
    """An unbounded region is a square, and four sectors in which one coordinate is inverted."""
    tables: dict[Special, Special] = {}
    if domain.box is not None:
        return [View(domain.boundary, domain.touches, density, tables)]

    def is_inside(point: Point) -> bool:
        return max(map(abs, point)) < 1 and domain.touches(point)

    square = View([*domain.boundary, _U**2 - 1, _V**2 - 1], is_inside, density, tables)
    return [
        square,
        *(_sector(domain, density, tables, *way) for way in itertools.product((1, -1), (False, True))),
    ]


def _sector(
    domain: PlaneDomain, density: Expression, tables: dict[Special, Special], side: int, is_turned: bool
) -> View:
    """The points (side / u, v / u) for 0 < u < 1 and |v| < 1, or their mirror images in the diagonal."""
    order = -1 if is_turned else 1

    def numerator(polynomial: fmpq_mpoly) -> fmpq_mpoly:
        degree, terms = total_degree(polynomial), [(p[::order], c) for p, c in terms_of(polynomial)]
        return _RING.from_dict({(degree - i - j, j): value * side**i for (i, j), value in terms})

    def over_u(top: fmpq_mpoly, count: int) -> Expression:
        return Mul((Polynomial(top), Pow(Polynomial(_U), fmpq(-count))))

    def moved(node: Expression) -> Expression:
        if isinstance(node, Apply) and not isinstance(node.function, str) and node.function.definition:
            function = copy.copy(node.function)
            function.definition = moved(node.function.definition)
            return Apply(function, moved(node.argument))
        if isinstance(node, Polynomial) and node.varies:
            return over_u(numerator(node.value), total_degree(node.value))
        return expressions.with_children(node, map(moved, expressions.children(node)))

    def is_inside(point: Point) -> bool:
        u, v = point
        return 0 < u < 1 and abs(v) < 1 and domain.touches((side / u, v / u)[::order])

    one = _RING.constant(1)
    return View(
        [*map(numerator, domain.boundary), _U * (_U - 1), _V**2 - 1],
        is_inside,
        Mul((moved(density), over_u(one, 3))),
        tables,
        (over_u(side * one, 1), over_u(_V, 1)),
        is_turned,
    )
