"""Products in an Ore algebra, on FLINT's commutative polynomials.

An operator is stored as a commutative polynomial in all generators, read with the variables left of the
operators. With rational coefficients it is a pair (numerator, denominator): the denominator stands on the
left, is monic, is coprime to the numerator, and holds neither operators nor the algebraic number.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import comb, prod
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, nmod_mpoly_ctx

from holorec import limits
from holorec.errors import LimitError
from holorec.numbers.exact import common_denominator, residue_of
from holorec.resources import require_memory

Polynomial = Any  # fmpq_mpoly or nmod_mpoly
Quotient = tuple[Polynomial, Polynomial]
Exponents = tuple[int, ...]
Pairs = tuple[tuple[int, int], ...]


def polynomial_context(size: int, modulus: int | None, ordering: str = "degrevlex") -> Any:
    """FLINT's ring in `size` unnamed generators, over Q or a prime field."""
    if modulus is None:
        return fmpq_mpoly_ctx.get(("g", size), ordering)
    return nmod_mpoly_ctx.get(("g", size), modulus=modulus, ordering=ordering)


def renamed(polynomial: Polynomial, context: Any, mapping: dict[int, int]) -> Polynomial:
    """The polynomial in another ring of its kind, with the generator at position k moved to mapping[k]."""
    if context is not polynomial.context():
        return polynomial.project_to_context(context, mapping)
    if all(old == new for old, new in mapping.items()):
        return polynomial
    # python-flint ignores the mapping within one ring, so go through a twin.
    twin = type(context).from_context(context, names=("twin", context.nvars()))
    moved = polynomial.project_to_context(twin, mapping)
    return moved.project_to_context(context, {k: k for k in range(context.nvars())})


def balanced_sum(summands: Iterable[Any], zero: Any) -> Any:
    """The sum by pairs, which keeps a long sum of sparse polynomials from taking quadratic time."""
    level = list(summands)
    while len(level) > 1:
        odd = level[-1:] if len(level) % 2 else []
        level = [level[k] + level[k + 1] for k in range(0, len(level) - 1, 2)] + odd
    return level[0] if level else zero


class Arithmetic:
    """The commutation rules of one algebra. Pairs are (position of the variable, of its operator)."""

    def __init__(
        self,
        size: int,
        weyl_pairs: Pairs,
        shift_pairs: Pairs,
        homogenizer: int | None = None,
        modulus: int | None = None,
        minimal_polynomial: Mapping[Exponents, fmpq] | None = None,
    ) -> None:
        self.size = size
        self.weyl_pairs = weyl_pairs
        self.shift_pairs = shift_pairs
        self.homogenizer = homogenizer
        self.modulus = modulus
        self.operators = tuple(operator for _, operator in weyl_pairs + shift_pairs)
        self.context = polynomial_context(size, modulus)
        self.generators = self.context.gens()
        self.zero = self.context.constant(0)
        self.one = self.context.constant(1)
        self.step = self.one if homogenizer is None else self.generators[homogenizer]
        # The algebraic number is the last generator.
        self.relation: Polynomial = None
        if minimal_polynomial:
            self.relation = sum(c * self.generators[-1] ** k for (k,), c in minimal_polynomial.items())

    def scalar(self, value: fmpq) -> Any:
        """A rational number as a coefficient that FLINT takes."""
        return value if self.modulus is None else residue_of(value, self.modulus)

    def from_coefficients(self, coefficients: Mapping[Exponents, Any]) -> Polynomial:
        """The polynomial with these coefficients, which are as `scalar` returns them."""
        if self.modulus is not None:
            return self.context.from_dict(coefficients)
        # FLINT rescales all earlier terms whenever a new denominator comes.
        scale = common_denominator(coefficients.values())
        return self.context.from_dict({key: c * scale for key, c in coefficients.items()}) / scale

    def imported(self, polynomial: Polynomial, mapping: dict[int, int]) -> Polynomial:
        """A polynomial of another ring here. `mapping` has the new position of each generator in it."""
        if self.modulus is not None and isinstance(polynomial, fmpq_mpoly):
            ring = polynomial_context(polynomial.context().nvars(), self.modulus)
            polynomial = ring.from_dict({key: self.scalar(c) for key, c in polynomial.terms()})
        return self.reduced(renamed(polynomial, self.context, mapping))

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """The remainder modulo the minimal polynomial of the algebraic number."""
        return polynomial if self.relation is None else polynomial % self.relation

    def has_operators(self, polynomial: Polynomial) -> bool:
        degrees = polynomial.degrees()
        return any(degrees[position] > 0 for position in self.operators)

    def split(self, polynomial: Polynomial, positions: Sequence[int]) -> dict[Exponents, Polynomial]:
        """The nonzero coefficients of a polynomial with respect to the generators at `positions`."""
        parts: dict[Exponents, Polynomial] = {(): polynomial} if polynomial else {}
        for position in positions:
            generator = self.generators[position]
            finer = {}
            for exponents, rest in parts.items():
                while rest:
                    degree = int(rest.degrees()[position])
                    finer[(*exponents, degree)], rest = divmod(rest, generator**degree)
            parts = finer
        return parts

    def monomial(self, positions: Sequence[int], exponents: Iterable[int]) -> Polynomial:
        powers = (self.generators[p] ** e for p, e in zip(positions, exponents, strict=True))
        return prod(powers, start=self.one)

    def translated(self, polynomial: Polynomial, offsets: dict[int, int]) -> Polynomial:
        """The polynomial with n + offset (n + offset*h if homogenized) for the variable at each position."""
        if not any(offsets.values()):
            return polynomial
        images = [g + offsets.get(k, 0) * self.step for k, g in enumerate(self.generators)]
        return polynomial.compose(*images)

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product of two operators with polynomial coefficients."""
        if not left or not right:
            return self.zero
        first, second = left.degrees(), right.degrees()
        # Each rule: variable, operator, the factor that one contraction brings, the most contractions.
        rules = [
            (v, o, self.step**2, min(first[o], second[v]))
            for v, o in self.weyl_pairs
            if first[o] and second[v]
        ] + [
            (v, o, self.step * self.generators[o], second[v])
            for v, o in self.shift_pairs
            if first[o] and second[v]
        ]
        depths = [int(rule[3]) for rule in rules]
        if rules or len(left) * len(right) > 10**6:
            degrees = [int(a + b) for a, b in zip(first, second, strict=True)]
            total, bits = (
                int(left.total_degree() + right.total_degree()),
                self._bits(left) + self._bits(right),
            )
            self.check_size(degrees, total, len(left) * len(right), bits, depths)
        if self.modulus is not None and any(depth >= self.modulus for depth in depths):
            return self._lifted_product(left, right)
        return self.reduced(self._leibniz(left, right, rules))

    def _leibniz(self, left: Polynomial, right: Polynomial, rules: list[tuple[Any, ...]]) -> Polynomial:
        """The sum over k of (factor * d/d operator)^k left * (d/d variable)^k right / k!, rule by rule."""
        if not rules:
            return left * right
        variable, operator, factor, _ = rules[0]
        summands = []
        while True:
            summands.append(self._leibniz(left, right, rules[1:]))
            left, right = left.derivative(operator), right.derivative(variable)
            if not left or not right:
                return balanced_sum(summands, self.zero)
            left, right = left * factor, right / len(summands)

    def _lifted_product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product through the integers, for a prime so small that it divides one of the k!."""
        lifted = Arithmetic(self.size, self.weyl_pairs, self.shift_pairs, self.homogenizer)
        product = lifted.product(*(lifted.context.from_dict(f.to_dict()) for f in (left, right)))
        return self.context.from_dict({monomial: self.scalar(c) for monomial, c in product.terms()})

    def _bits(self, polynomial: Polynomial) -> int:
        """Roughly the bits that one more factor `polynomial` adds to a coefficient."""
        if self.modulus is not None:
            return 0
        ends = (polynomial.coefficient(0), polynomial.coefficient(len(polynomial) - 1))
        return int(max(c.height_bits() for c in ends)) - 1 + (len(polynomial) - 1).bit_length()

    def check_size(self, degrees: list[int], total: int, terms: int, bits: int, depths: list[int]) -> None:
        """Refuses a result of these degrees, from `terms` commutative terms and `depths` contractions."""
        if max(degrees) > limits.MAX_OPERATOR_EXPONENT:
            raise LimitError(
                f"an exponent would exceed {limits.MAX_OPERATOR_EXPONENT}; use a smaller power, or rescale"
            )
        dense = min(prod(degree + 1 for degree in degrees), comb(total + sum(map(bool, degrees)), total))
        terms = min(terms * prod(depth + 1 for depth in depths), dense)
        bits += sum(depth * depth.bit_length() for depth in depths)
        size = terms * (16 + bits // 8)
        if size > limits.MAX_OPERATOR_BYTES:
            raise LimitError(
                f"the expanded operator could take more than {limits.MAX_OPERATOR_BYTES} bytes; "
                "use smaller powers or factors"
            )
        require_memory(3 * size, "the expanded operator", "use smaller powers or factors")

    def power(self, base: Quotient, exponent: int) -> Quotient:
        """A power with an exponent that is not negative."""
        if exponent == 0:
            return self.one, self.one
        if not base[0]:
            return base
        if (
            base[1].is_one()
            and base[0] in self.generators
            and exponent <= limits.MAX_OPERATOR_EXPONENT
            and not self.relation
        ):
            return base[0] ** exponent, self.one
        degrees = [int(max(a, b)) for a, b in zip(base[0].degrees(), base[1].degrees(), strict=True)]
        depths = [exponent * min(degrees[v], degrees[o]) for v, o in self.weyl_pairs]
        depths += [exponent * degrees[v] for v, o in self.shift_pairs if degrees[o]]
        bits = exponent * max(map(self._bits, base))
        scaled = [degree * exponent for degree in degrees]
        total, length = exponent * int(max(part.total_degree() for part in base)), max(map(len, base))
        # First with one term, so that no binomial coefficient is taken of a huge exponent.
        self.check_size(scaled, total, 1, bits, depths)
        self.check_size(scaled, total, comb(length + exponent - 1, length - 1), bits, depths)
        if not any(depths) and self.relation is None:
            return base[0] ** exponent, base[1] ** exponent
        result = base
        if any(depths):
            # Sparse operators fill up: a short factor at a time beats squaring.
            for _ in range(exponent - 1):
                result = self.multiply(base, result)
            return result
        for bit in bin(exponent)[3:]:
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, base)
        return result

    def cancelled(self, numerator: Polynomial, denominator: Polynomial) -> Quotient:
        """The quotient in lowest terms."""
        if denominator.is_one() or not numerator:
            return numerator, self.one
        common = denominator.gcd(numerator)
        common = common * denominator.leading_coefficient()
        return numerator / common, denominator / common

    def add(self, left: Quotient, right: Quotient) -> Quotient:
        if left[1] == right[1]:
            return self.cancelled(left[0] + right[0], left[1])
        common = left[1].gcd(right[1])
        left_factor, right_factor = right[1] / common, left[1] / common
        return self.cancelled(left[0] * left_factor + right[0] * right_factor, left[1] * left_factor)

    def multiply(self, left: Quotient, right: Quotient) -> Quotient:
        numerator, denominator = left
        if not right[1].is_one():
            numerator, moved = self._times_reciprocal(numerator, right[1])
            denominator = denominator * moved
        return self.cancelled(self.product(numerator, right[0]), denominator)

    def _times_reciprocal(self, operator: Polynomial, divisor: Polynomial) -> Quotient:
        """The product operator * (1/divisor), with the denominator moved to the left."""
        degrees = divisor.degrees()
        weyl = [(v, o) for v, o in self.weyl_pairs if degrees[v]]
        shift = [(v, o) for v, o in self.shift_pairs if degrees[v]]
        total = (self.zero, self.one)
        shifts = [o for _, o in shift]
        for offsets, part in self.split(operator, shifts).items():
            moved = self.translated(divisor, {v: k for (v, _), k in zip(shift, offsets, strict=True)})
            part = part * self.monomial(shifts, offsets)
            total = self.add(total, self._derivatives_times_reciprocal(part, moved, weyl))
        return total

    def _derivatives_times_reciprocal(
        self, operator: Polynomial, divisor: Polynomial, pairs: list[tuple[int, int]]
    ) -> Quotient:
        """As `_times_reciprocal`, where only the derivatives in `pairs` fail to commute with the divisor."""
        parts = self.split(operator, [o for _, o in pairs])
        top = max(map(sum, parts))
        summands = []
        for exponents, part in parts.items():
            # The monomial in the derivatives times 1/divisor is moved / divisor^power.
            moved, power = self.one, 1
            for (v, o), count in zip(pairs, exponents, strict=True):
                for _ in range(count):
                    slope = moved.derivative(v) * divisor - power * moved * divisor.derivative(v)
                    moved, power = moved * divisor * self.generators[o] + slope * self.step**2, power + 1
            summands.append(part * moved * divisor ** (top + 1 - power))
        return self.cancelled(balanced_sum(summands, self.zero), divisor ** (top + 1))

    def reciprocal(self, value: Quotient) -> Quotient:
        """The inverse of a nonzero coefficient."""
        remainder, cofactor = value[0], self.one
        if self.relation is not None:
            # Euclid's algorithm in the algebraic number, keeping remainder = cofactor * value.
            root = self.generators[-1]
            previous, previous_cofactor = self.relation, self.zero
            while (degree := remainder.degrees()[-1]) > 0:
                lead = remainder // root**degree
                while (excess := previous.degrees()[-1] - degree) >= 0:
                    multiple = previous // root ** (degree + excess) * root**excess
                    previous = lead * previous - multiple * remainder
                    previous_cofactor = lead * previous_cofactor - multiple * cofactor
                common = previous.gcd(previous_cofactor)
                remainder, previous = previous / common, remainder
                cofactor, previous_cofactor = previous_cofactor / common, cofactor
        return self.cancelled(self.reduced(cofactor * value[1]), remainder)
