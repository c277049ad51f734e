"""Pieces of the line, and those on which the density is analytic. Sizes are base-2 logarithms."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_mpoly, fmpq_poly
from numpy.typing import NDArray

from holorec import _core
from holorec.caching import cached_property
from holorec.holonomic.analytic.expressions import Apply, Expression, walk
from holorec.holonomic.analytic.models import USUAL_ORDER, Model, model_of
from holorec.holonomic.analytic.special import SIGN
from holorec.holonomic.analytic.values import NotAnalytic, NotReal, real_power, value_at, values
from holorec.numbers.polynomials import univariate
from holorec.precision import log2_lower, log2_size, working_precision
from holorec.quadrature.refusals import not_real, shown
from holorec.quadrature.rules import RHO_OF_DISC, error_factor, unit_rule

Sizes = NDArray[np.float64]

# Powers of x are summed in blocks, so that those for which a piece does not matter are left out.
_BLOCK = 256
# Finding this many nodes takes longer than a series does.
_MANY_NODES = 300


def has_unknown_breaks(expression: Expression) -> bool:
    return any(isinstance(node, Apply) and node.function is SIGN for node in walk(expression))


def has_special_function(expression: Expression) -> bool:
    return any(isinstance(node, Apply) and not isinstance(node.function, str) for node in walk(expression))


class Totals:
    """Collects the moments for consecutive `powers`, each to about `bits` below its `reference` size."""

    def __init__(self, powers: NDArray[np.int64], reference: Sizes, bits: int) -> None:
        self.powers, self.reference, self.bits = powers, reference, bits
        self.sums, self.errors = _core.Balls(len(powers)), np.full(len(powers), -np.inf)
        self._rules: dict[tuple[int, int], _core.NodeRule] = {}

    def rule(self, nodes: float, bits: int) -> _core.NodeRule:
        """One with at least this many nodes. They are dear at high precision, so pieces share a few."""
        key = math.ceil(1.2 ** math.ceil(math.log(max(nodes, 2), 1.2))), 64 * math.ceil(bits / 64)
        if key not in self._rules:
            self._rules[key] = unit_rule(*key)
        return self._rules[key]

    def add(self, start: int, moments: Sequence[arb]) -> None:
        for position, moment in enumerate(moments, start):
            self.sums[position] += moment

    def add_error(self, sizes: Sizes) -> None:
        self.errors = np.logaddexp2(self.errors, sizes)


class LinePiece(ABC):
    depth: int  # how often it has been halved

    @property
    @abstractmethod
    def place(self) -> str: ...

    @property
    @abstractmethod
    def halves(self) -> tuple["LinePiece", "LinePiece"]: ...

    @property
    @abstractmethod
    def has_bound(self) -> bool: ...

    @abstractmethod
    def sizes(self, powers: NDArray[np.int64]) -> tuple[Sizes, Sizes]:
        """For each power of x, a bound that the errors are proportional to, and a guess at the integral."""

    def is_short_enough(self, powers: NDArray[np.int64], reference: Sizes, bits: int) -> bool:
        """Whether its bound is not too far above the moments."""
        return bool((self.sizes(powers)[0] < reference + bits / 3 + 12).all())

    @abstractmethod
    def add_moments(self, totals: Totals, upper: Sizes) -> None: ...


class Inner(LinePiece):
    """Integrated by one Gauss-Legendre rule, with the bound from the disc of twice its radius."""

    def __init__(self, expression: Expression, lower: fmpq, upper: fmpq, depth: int = 0) -> None:
        self._expression, self.lower, self.upper, self.depth = expression, lower, upper, depth
        self._centre, self._length = (lower + upper) / 2, upper - lower
        self._guard = 64 + math.ceil(max(log2_size(self._centre) - log2_size(self._length), 0))

    @property
    def place(self) -> str:
        return shown(self._centre)

    @cached_property
    def halves(self) -> tuple[LinePiece, LinePiece]:
        return (
            Inner(self._expression, self.lower, self._centre, self.depth + 1),
            Inner(self._expression, self._centre, self.upper, self.depth + 1),
        )

    def _moved(self, polynomial: fmpq_mpoly) -> fmpq_poly:
        return univariate(polynomial, 0)(fmpq_poly([self._centre, self._length]))

    def _model(self, count: int) -> Model:
        def leaf(polynomial: fmpq_mpoly) -> Model:
            return Model.of(self._moved(polynomial).coeffs(), count, USUAL_ORDER)

        return model_of(self._expression, leaf, count, USUAL_ORDER)

    @cached_property
    def _bound(self) -> Model | None:
        for extra in (0, 128, 1024):
            try:
                with working_precision(self._guard + extra):
                    model = self._model(USUAL_ORDER)
                    if not model.norm.is_finite():
                        return None
            except NotReal:
                raise not_real(self.place) from None
            except NotAnalytic:
                return None
            if any(value.rel_accuracy_bits() > 8 and value != 0 for value in model.series[:2]):
                self._guard += extra
                break
        return model

    @cached_property
    def _real_sizes(self) -> tuple[float, float]:
        """A bound on the piece itself and the size at its centre, for one that may hold a break."""
        if not has_unknown_breaks(self._expression):
            return math.inf, -math.inf
        with working_precision(self._guard):
            try:
                bound, height = (
                    value_at(self._expression, [arb(self._centre, r)]) for r in (self._length / 2, 0)
                )
            except NotReal:
                raise not_real(self.place) from None
            except NotAnalytic:
                return math.inf, -math.inf
            return log2_size(bound), log2_lower(height)

    @property
    def has_bound(self) -> bool:
        return self._bound is not None or self._real_sizes[0] < math.inf

    def is_short_enough(self, powers: NDArray[np.int64], reference: Sizes, bits: int) -> bool:
        if self._bound is None:
            return bool((self.sizes(powers)[0] < reference - bits).all())
        return super().is_short_enough(powers, reference, bits)

    def sizes(self, powers: NDArray[np.int64]) -> tuple[Sizes, Sizes]:
        if self._bound is None:
            bound, height = self._real_sizes
        else:
            bound, height = log2_size(self._bound.norm), log2_size(self._bound.series[0].abs_lower())
        length, size = log2_size(self._length), abs(self._centre)
        upper = bound + length + powers * log2_size(size + self._length)
        return upper, height + length + powers * log2_size(size or self._length / 4)

    def add_moments(self, totals: Totals, upper: Sizes) -> None:
        needed = upper - totals.reference + totals.bits
        count = math.ceil(np.max(needed, initial=0))
        if count <= 0:
            totals.add_error(upper)
            return
        bits = totals.bits + self._guard + int(totals.powers[-1]).bit_length()
        nodes = count / (2 * math.log2(RHO_OF_DISC)) + 1
        is_dear = has_special_function(self._expression) or nodes > _MANY_NODES
        if is_dear and totals.powers[-1] < nodes / 4:
            with working_precision(max(bits, count + self._guard)):
                self._integrate_series(totals, upper, count)
            return
        unit = totals.rule(nodes, bits)
        with working_precision(max(bits, count + self._guard)):
            rule = unit.substituted(arb(self.lower), arb(self._length), 1)
            heights = self._values([node - fmpq(1, 2) for node in unit.nodes], count)
            errors, weighted = upper.copy(), _core.Balls(len(heights))
            for start in range(0, len(needed), _BLOCK):
                block = needed[start : start + _BLOCK]
                if np.max(block) > 0:
                    power = int(totals.powers[start])
                    for k, (node, height) in enumerate(zip(rule.nodes, heights, strict=True)):
                        weighted[k] = height * real_power(node, fmpq(power))
                    sums = _core.Balls(len(block))
                    rule.accumulate(sums, np.outer(np.arange(len(block)), [1, 0]), weighted)
                    totals.add(start, sums)
                    errors[start : start + _BLOCK] += error_factor(RHO_OF_DISC, len(heights))
        totals.add_error(errors)

    def _integrate_series(self, totals: Totals, upper: Sizes, count: int) -> None:
        """For a few moments this is quicker than a rule."""
        model = self._model(max(count + 4, USUAL_ORDER))
        integrand, line, moments = arb_poly(model.series), arb_poly([self._centre, self._length]), []
        for _ in range(totals.powers[-1] + 1):
            primitive = integrand.integral()
            moments.append((primitive(arb(0.5)) - primitive(arb(-0.5))) * self._length)
            integrand *= line
        totals.add(0, moments[totals.powers[0] :])
        totals.add_error(upper + 1 - len(model.series))

    def _values(self, offsets: list[arb], count: int) -> list[arb]:
        if not has_special_function(self._expression):
            return values(
                self._expression, lambda p: list(map(arb_poly(self._moved(p)), offsets)), len(offsets)
            )
        # One series costs less than a special function at each node. Cauchy's estimate bounds its rest.
        model = self._model(max(count + 4, USUAL_ORDER))
        series, rest = arb_poly(model.series), arb(0, model.norm * arb(2) ** (1 - len(model.series)))
        return [series(offset) + rest for offset in offsets]
