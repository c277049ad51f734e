"""Asymptotic expansions in a positive e that tends to 0, with SymPy expressions as coefficients.

An expansion is a sum of blocks. Each is exp(growth) * e^shift times a series in rational powers of e and in
log(e), whose remainder is at most e^error times a power of log(e).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from holorec.holonomic.definite.assumptions import NotShown
from holorec.holonomic.definite.forms import is_zero

ZERO = sympy.S.Zero


class Imprecise(NotShown):
    """More terms may decide."""


class Magnitude(NamedTuple):
    growth: tuple[tuple[Any, Any], ...] = ()  # pairs (negative power of e, coefficient), ascending
    shift: Any = ZERO  # the part of the exponent of e that is no rational number

    def times(self, other: "Magnitude", exponent: Any = 1) -> "Magnitude":
        """The product with a power of another scale."""
        growth = dict(self.growth)
        for power, c in other.growth:
            growth[power] = sympy.expand(growth.get(power, 0) + exponent * c)
        kept = sorted((pair for pair in growth.items() if not is_zero(pair[1])), key=lambda pair: pair[0])
        return Magnitude(tuple(kept), sympy.expand(self.shift + exponent * other.shift))


PLAIN = Magnitude()


@dataclass
class Block:
    terms: dict[tuple[Any, int], Any]  # by the powers of e and of log(e)
    error: Any = sympy.oo

    def valuation(self) -> Any:
        return min((power for power, _ in self.terms), default=self.error)


class AsymptoticSeries:
    """Each block keeps `length` orders from its first term on."""

    def __init__(self, blocks: Iterable[tuple[Magnitude, Block]], length: int) -> None:
        self.length = length
        self.blocks: dict[Magnitude, Block] = {}
        for scale, parts in sympy.sift(blocks, lambda pair: pair[0]).items():
            error = min(block.error for _, block in parts)
            groups = sympy.sift((item for _, block in parts for item in block.terms.items()), lambda i: i[0])
            terms: dict[tuple[Any, int], Any] = {}
            for key in sorted(groups):
                if terms and key[0] >= next(iter(terms))[0] + length:
                    error = min(error, key[0])
                if key[0] >= error:
                    break
                total = sympy.expand_mul(sympy.Add(*(c for _, c in groups[key])))
                if not is_zero(total):
                    terms[key] = total
            if terms or error.is_finite:
                self.blocks[scale] = Block(terms, error)

    def term(
        self, coefficient: Any, power: Any = 0, logs: int = 0, scale: Magnitude = PLAIN
    ) -> "AsymptoticSeries":
        """A series of one term, with this one's length. The power may be symbolic."""
        rational, shift = sympy.expand(power + scale.shift).as_coeff_Add(rational=True)
        block = Block({(rational, logs): ZERO + coefficient})
        return AsymptoticSeries([(Magnitude(scale.growth, shift), block)], self.length)

    def __add__(self, other: Any) -> "AsymptoticSeries":
        other = other if isinstance(other, AsymptoticSeries) else self.term(other)
        return AsymptoticSeries([*self.blocks.items(), *other.blocks.items()], self.length)

    def __mul__(self, other: Any) -> "AsymptoticSeries":
        other = other if isinstance(other, AsymptoticSeries) else self.term(other)
        blocks = []
        for scale, left in self.blocks.items():
            for other_scale, right in other.blocks.items():
                error = min(left.error + right.valuation(), right.error + left.valuation())
                for (p, k), c in left.terms.items():
                    terms = {(p + q, k + j): c * d for (q, j), d in right.terms.items() if p + q < error}
                    blocks.append((scale.times(other_scale), Block(terms, error)))
                blocks.append((scale.times(other_scale), Block({}, error)))
        return AsymptoticSeries(blocks, self.length)

    def bound(self) -> "AsymptoticSeries":
        """Anything that is of at most this size, on the same scales."""
        return AsymptoticSeries(
            [(s, Block({}, block.valuation())) for s, block in self.blocks.items()], self.length
        )

    def leading(self) -> tuple[Magnitude, Any, Any, "AsymptoticSeries"]:
        """The scale, power and coefficient of the first term, and the small d with self = term * (1 + d)."""
        if len(self.blocks) != 1:
            raise NotShown("no single term dominates the argument of a function")
        ((scale, block),) = self.blocks.items()
        power = block.valuation()
        if not block.terms:
            raise Imprecise("the first terms of an expansion cancel")
        if any(logs for p, logs in block.terms if p == power):
            raise NotShown("a logarithm dominates the argument of a function")
        first = block.terms[power, 0]
        rest = {(p - power, k): c / first for (p, k), c in block.terms.items() if p != power}
        return scale, power, first, AsymptoticSeries([(PLAIN, Block(rest, block.error - power))], self.length)

    def split(self) -> tuple[dict[tuple[Any, int], Any], Any, "AsymptoticSeries"]:
        """The unbounded terms, the constant, and the part that tends to 0."""
        if self.blocks.keys() - {PLAIN}:
            raise NotShown("the argument of a function is not algebraic")
        block, constant = self.blocks.get(PLAIN, Block({})), self.constant()
        large = {key: c for key, c in block.terms.items() if key[0] <= 0 and key != (0, 0)}
        small = Block({key: c for key, c in block.terms.items() if key[0] > 0}, block.error)
        return large, constant, AsymptoticSeries([(PLAIN, small)], self.length)

    def constant(self) -> Any:
        block = self.blocks.get(PLAIN, Block({}))
        if block.error <= 0:
            raise Imprecise("the constant term of an expansion is out of reach")
        return block.terms.get((ZERO, 0), ZERO)

    def power_series(self, coefficient: Any) -> "AsymptoticSeries":
        """The sum of coefficient(k) * self^k, for a series that tends to 0."""
        total, power = self.term(coefficient(0)), self
        if not self.blocks:
            return total
        for k in range(1, int(self.length / self.blocks[PLAIN].valuation()) + 2):
            total, power = total + power * coefficient(k), power * self
        return total + power.bound()
