"""Real number fields, and polynomials in one variable over them."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import acb_poly, arb, arb_poly, ctx, fmpq, fmpq_mat, fmpq_poly

from holorec.long_calls import interruptibly
from holorec.numbers import costs
from holorec.numbers.roots import RealRoot, real_roots
from holorec.precision import until_decided, working_precision

# Ascending, and without a leading 0. Each is a reduced polynomial in the field's generator.
Coefficients = list[fmpq_poly]

_ZERO, _ONE, _GENERATOR = fmpq_poly(), fmpq_poly([1]), fmpq_poly([0, 1])


class Root(NamedTuple):
    """A number in a field that contains an earlier one."""

    field: "NumberField"
    value: fmpq_poly
    earlier_generator: fmpq_poly


class NumberField:
    """Q(generator), for a real generator. Its elements are polynomials in that, of the least degree."""

    def __init__(self, generator: RealRoot) -> None:
        self.generator, self.modulus = generator, fmpq_poly(generator.polynomial)
        self.degree = self.modulus.degree()

    def ball(self, element: fmpq_poly, bits: int) -> arb:
        with working_precision(bits):
            return arb_poly(element)(self.generator.ball(bits))

    def ball_with(self, element: fmpq_poly, bits: int, is_enough: Callable[[arb], bool]) -> arb:
        """The first ball that passes a test, from this precision on."""
        return until_decided(lambda bits: ball if is_enough(ball := self.ball(element, bits)) else None, bits)

    def sign(self, element: fmpq_poly) -> int:
        return 0 if not element else 1 if self.ball_with(element, 64, lambda ball: ball != 0) > 0 else -1

    def inverse(self, element: fmpq_poly) -> fmpq_poly:
        if not element:
            raise ZeroDivisionError
        seconds = costs.inversion_seconds(element.numer(), self.generator.polynomial)
        return interruptibly(seconds, lambda: element.xgcd(self.modulus)[1])

    def adjoin(
        self, relation: Sequence[fmpq_poly], value: Callable[[int], arb]
    ) -> tuple["NumberField", fmpq_poly, fmpq_poly]:
        """The field with a simple root of a monic polynomial, and in it the old generator and that root.

        `relation` lacks the leading 1, and `value` encloses the root at the precision that it is given.
        """
        size = self.degree * len(relation)

        def coordinates(element: Sequence[fmpq_poly]) -> list[fmpq]:
            return [part[k] for part in element for k in range(self.degree)]

        def times(element: list[fmpq_poly], root: int, generator: int) -> list[fmpq_poly]:
            shifted = [low - element[-1] * c for low, c in zip([0, *element[:-1]], relation, strict=True)]
            pairs = zip(shifted, element, strict=True)
            return [(root * a + fmpq_poly([0, generator]) * b) % self.modulus for a, b in pairs]

        one = [fmpq_poly([1]), *[fmpq_poly()] * (len(relation) - 1)]
        # All but finitely many root + step * generator have powers that span the algebra of the relation.
        for step in itertools.count():
            powers = [one]
            while len(powers) <= size:
                powers.append(times(powers[-1], 1, step))
            basis = fmpq_mat(list(map(coordinates, powers[:-1]))).transpose()
            seconds = costs.matrix_seconds(
                size**3, size * max(p.numer().height_bits() for p in powers[-1]) / 4
            )
            if interruptibly(seconds, basis.rank) == size:
                break
        wanted = fmpq_mat(list(map(coordinates, [powers[-1], times(one, 0, 1), times(one, 1, 0)])))
        solutions = interruptibly(seconds, lambda: basis.solve(wanted.transpose()))
        top, old, new = map(fmpq_poly, solutions.transpose().tolist())
        candidates = real_roots([fmpq_poly([0] * size + [1]) - top])

        def only_match(bits: int) -> RealRoot | None:
            with working_precision(bits):
                ball = value(bits) + step * self.generator.ball(bits)
            candidates[:] = [root for root in candidates if root.ball(bits).overlaps(ball)]
            return candidates[0] if len(candidates) == 1 else None

        field = NumberField(candidates[0] if len(candidates) == 1 else until_decided(only_match, 64))
        return field, old % field.modulus, new % field.modulus

    def enclosure(self, element: fmpq_poly) -> arb:
        """With the relative accuracy of the current precision."""
        if element.degree() < 1:
            return arb(element[0])
        return +self.ball_with(element, ctx.prec + 32, lambda ball: ball.rel_accuracy_bits() >= ctx.prec)

    def product(self, first: Coefficients, second: Coefficients) -> Coefficients:
        total = [_ZERO] * (len(first) + len(second) - 1)
        for (i, a), (j, b) in itertools.product(enumerate(first), enumerate(second)):
            total[i + j] += a * b
        return [value % self.modulus for value in total]

    def divided(self, top: Coefficients, monic: Coefficients) -> tuple[Coefficients, Coefficients]:
        """The quotient and the remainder."""
        rest, quotient = list(top), []
        while len(rest) >= len(monic):
            quotient.append(factor := rest.pop())
            for k in range(1, len(monic)):
                rest[-k] = (rest[-k] - factor * monic[-1 - k]) % self.modulus
        while rest and rest[-1].is_zero():
            rest.pop()
        return quotient[::-1], rest

    def gcd(self, first: Coefficients, second: Coefficients) -> Coefficients:
        """It is monic, unless the second is 0."""
        while len(second) > 1:
            inverse = self.inverse(second[-1])
            second = [value * inverse % self.modulus for value in second]
            first, second = second, self.divided(first, second)[1]
        return [_ONE] if second else first

    def repeated_part(self, polynomial: Coefficients) -> Coefficients:
        return self.gcd(polynomial, [k * value for k, value in enumerate(polynomial)][1:] or [_ONE])

    def without(self, polynomial: Coefficients, other: Coefficients) -> Coefficients:
        """Less the roots that it shares with the other."""
        while len(common := self.gcd(polynomial, other)) > 1:
            polynomial = self.divided(polynomial, common)[0]
        return polynomial

    def real_balls(self, squarefree: Coefficients) -> list[arb] | None:
        """The real roots, or None if the current precision does not tell them apart."""
        line = arb_poly([self.enclosure(value) for value in squarefree])
        try:
            find = partial(acb_poly(line).roots, maxprec=2 * ctx.prec)
            roots = (
                interruptibly(costs.roots_seconds(len(squarefree), ctx.prec), find) if len(line) > 1 else []
            )
        except ValueError:
            return None
        real = [root for root in roots if root.imag.contains(0)]
        if any(sum(root.conjugate().overlaps(other) for other in roots) > 1 for root in real):
            return None
        return [_narrowed(line, root.real) for root in real]

    def real_roots(self, squarefree: Coefficients) -> Iterator[Root]:
        """For a monic polynomial."""
        if len(squarefree) == 2:
            yield Root(self, -squarefree[0], _GENERATOR % self.modulus)
            return

        def balls(bits: int) -> list[arb] | None:
            with working_precision(bits):
                found = self.real_balls(squarefree)
            return found and sorted(found, key=arb.mid)

        for k in range(len(until_decided(balls, 64))):
            field, generator, value = self.adjoin(squarefree[:-1], lambda bits: until_decided(balls, bits)[k])  # noqa: B023
            yield Root(field, value, generator)


def _narrowed(polynomial: arb_poly, root: arb) -> arb:
    """By Newton's method on intervals."""
    slope = polynomial.derivative()
    while 2 * (image := root.mid() - polynomial(root.mid()) / slope(root)).rad() < root.rad():
        root = image
    return root
