"""Moments from product rules on tiles, which are halved until their bounds are small enough.

If a function is at most M times the product of one function for each axis, the error of a product rule is at
most M (E1 I2 + (I1 + E1) E2), where I and E bound the integral and the error on each axis.
"""

import functools
import math
import operator
from collections.abc import Iterable, Sequence

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from holorec import _core, limits
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.geometry.plane import PlaneDomain
from holorec.holonomic.analytic.expressions import Expression
from holorec.holonomic.analytic.values import NotAnalytic, NotReal
from holorec.precision import balls_of, log2_size, log2_sum, until_decided, working_precision
from holorec.quadrature.exponential import check_logarithm
from holorec.quadrature.line.pieces import Sizes
from holorec.quadrature.refusals import not_real, seems_zero, slow_decay
from holorec.quadrature.resolution.frames import BITS
from holorec.quadrature.resolution.rules import Axis, AxisRules, RuleChoice
from holorec.quadrature.resolution.terms import Exponent, TileTerm, Unresolved
from holorec.quadrature.resolution.tiles import Tile, TileExpansion
from holorec.quadrature.resolution.views import views_of
from holorec.quadrature.rules import add_errors, rule_of
from holorec.quadrature.subdivision import subdivide
from holorec.resources import require_memory

_DEEPEST = 64
# If this many tiles show no value other than 0, more would not either.
_MOST_EMPTY_TILES = 3000
_ADVICE = "the density may have a pole near {piece.tile.place}, or oscillate too much"


class _Bound:
    """Of one tile, for the moments up to a degree. Sizes are base-2 logarithms."""

    def __init__(self, tile: Tile, expansion: TileExpansion, degree: int) -> None:
        self._tile, self._degree = tile, degree
        terms, ramifications, coordinates = expansion
        # Toward infinity the coordinates have poles, which are counted with the density.
        self.poles = [min(0, *(part.powers[axis] for part in coordinates)) for axis in range(2)]
        smooth = [term for term in terms if not term.is_rough]
        self.axes = [
            self._axis([term for term in terms if not _decays(term, axis)], axis, ramifications[axis])
            for axis in range(2)
        ]
        self.masses = [axis.mass for axis in self.axes]
        self.size = log2_sum([log2_size(term.model.norm) for term in smooth]) + sum(self.masses)
        self.rough = log2_sum([self._rough(term) for term in terms if term.is_rough])
        self.decays = [any(_decays(term, axis) for term in terms) for axis in range(2)]
        self.typical = max((_middle(term) for term in smooth), default=-math.inf)
        order = -1 if tile.view.is_turned else 1
        self.reach = np.array([log2_size(part.model.norm) for part in coordinates][::order])
        self.middle = np.array(
            [max(_middle(part), _middle(part, part.model.norm) - 4) for part in coordinates][::order]
        )

    def _exponent(self, term: TileTerm, axis: int) -> Exponent:
        exponent = term.powers[axis] + self._degree * self.poles[axis]
        if exponent > -1:
            return exponent
        if self.poles[axis]:
            raise slow_decay(math.ceil(float(arb((term.powers[axis] + 1) / -self.poles[axis]))) - 1)
        place = self._tile.place
        raise InputError(
            f"the density has a pole, or as strong a singularity, near {place}, so the integral diverges; "
            "keep the region away from there, or simplify the density if poles cancel"
        )

    def _axis(self, terms: list[TileTerm], axis: int, ramification: int) -> Axis:
        if not self._tile.is_singular[axis]:
            return Axis()
        if ramification > limits.MAX_RAMIFICATION:
            raise LimitError(f"roots inside functions can be of order {limits.MAX_RAMIFICATION} at most")
        least: dict[object, tuple[Exponent, int]] = {}
        for term in sorted(terms, key=lambda term: float(arb(term.powers[axis]))):
            exponent, logs = self._exponent(term, axis), term.logs[axis]
            family = exponent - exponent.floor() if isinstance(exponent, fmpq) else id(term)
            least.setdefault((family, logs), (exponent, logs))
        return Axis(tuple(least.values()), ramification)

    def _rough(self, term: TileTerm) -> float:
        """A bound on the integral of a term that is not analytic, plus what it adds to a rule's sum."""
        if term.decay is None:
            raise Unresolved
        if not term.decay.rate > 0:
            raise InputError(
                f"the density has a term that may grow exponentially toward {self._tile.place}, so that the "
                "integral diverges; change the region, or leave out terms that cancel"
            )
        (rate, powers), count, size = term.decay, arb(0), log2_size(term.model.norm)
        for axis, power in enumerate(powers):
            if power < 0:
                # With 1 / s in place of |log(s)|, this much of the monomial in the decay outweighs the axis.
                exponent = term.powers[axis] + self._degree * self.poles[axis] - term.logs[axis]
                count = count.max(arb(exponent / power)).upper()
            else:
                size += self.masses[axis]
        # m^count exp(-rate m) falls from m = count / rate on.
        peak = (count / rate).max(2 ** -arb(sum(powers)))
        return size + 2 + log2_size(peak**count * (-rate * peak).exp())


def _decays(term: TileTerm, axis: int) -> bool:
    return term.decay is not None and bool(term.decay.powers[axis] < 0)


def _middle(term: TileTerm, height: arb | None = None) -> float:
    """Roughly its size in the middle of the tile."""
    return log2_size(height or term.model.series[0].abs_lower()) - 2 * float(arb(sum(term.powers)))


class _ExpandedTile:
    """A tile with its expansion, or with None if it is too large to have one."""

    def __init__(self, tile: Tile) -> None:
        self.tile, self.expansion = tile, self.expanded(tile, BITS)
        self._halves: dict[int | None, list[_ExpandedTile]] = {}

    @staticmethod
    def expanded(tile: Tile, bits: int) -> TileExpansion | None:
        try:
            with working_precision(bits):
                expansion = tile.expansion()
                return expansion if all(term.model.norm.is_finite() for term in expansion.terms) else None
        except NotReal:
            raise not_real(tile.place) from None
        except NotAnalytic:
            return None
        except Unresolved:
            raise _unresolved(tile) from None

    def bound(self, degree: int, bits: int = BITS) -> _Bound:
        expansion = self.expansion
        assert expansion is not None
        if bits > BITS and any(isinstance(power, arb) for term in expansion.terms for power in term.powers):
            # A rule is tested on the exponents, so they need its precision.
            expansion = self.expanded(self.tile, bits) or expansion
        try:
            with working_precision(max(bits, BITS)):
                return _Bound(self.tile, expansion, degree)
        except Unresolved:
            raise _unresolved(self.tile) from None

    def halves(self, axis: int | None = None) -> list["_ExpandedTile"]:
        if self.tile.depth > _DEEPEST:
            raise _unresolved(self.tile)
        if axis not in self._halves:
            self._halves[axis] = [_ExpandedTile(tile) for tile in self.tile.halves(axis)]
        return self._halves[axis]


def _unresolved(tile: Tile) -> UnsupportedError:
    return UnsupportedError(
        f"the density has a pole or another singularity near {tile.place} that cannot be bounded: either the "
        "integral diverges, or it oscillates without end, or it is singular where no polynomial in it is 0; "
        "simplify the density, or keep the region away from there"
    )


def _bounded(nodes: Iterable[_ExpandedTile]) -> list[_ExpandedTile]:
    """Halves tiles until each has an expansion. The deepest go first, so that a pole is met soon."""

    def split(node: _ExpandedTile) -> list[_ExpandedTile]:
        return node.halves() if node.expansion is None else []

    return list(subdivide(list(nodes), split, limits.MAX_DENSITY_TILES, _ADVICE, lambda n: n.tile.depth))


class ResolvedQuadrature:
    """Refuses a density that has a pole, is not real, or has no finite mass."""

    def __init__(self, domain: PlaneDomain, density: Expression) -> None:
        self._nodes = _bounded(
            _ExpandedTile(tile)
            for view in views_of(domain, density)
            for band in view.bands()
            for tile in Tile.covering(view, band)
        )
        self._masses = [node.bound(0) for node in self._nodes]
        self._rules = AxisRules()

    @cached_property
    def has_all_moments(self) -> bool:
        return all(
            _decays(term, axis)
            for node, bound in zip(self._nodes, self._masses, strict=True)
            for term in (node.expansion.terms if node.expansion else [])
            for axis in range(2)
            if bound.poles[axis]
        )

    def moments(self, rows: NDArray[np.int64], bits: int, effort: Effort) -> _core.Balls:
        """True balls, accurate to about `bits` unless the integrals cancel."""
        degree, bits = int(rows.sum(axis=1).max()), bits + 4
        require_memory(bits**2 * (70 + bits / 6), "the quadrature of this density", "ask for fewer digits")
        # Sizes are compared at the mass and at some moments of the highest degree.
        probes = np.vstack([rows[:1], rows[-degree - 1 :][:: 1 + degree // 8], rows[-1:]])
        nodes, reference = self._refined(probes, degree, bits)
        sums, errors = _core.Balls(len(rows)), np.full(len(rows), -np.inf)
        for number, (node, bound) in enumerate(nodes):
            needed = bound.size + float(np.max(probes @ bound.reach - reference)) + bits
            error = bound.size
            if needed > 0:
                bound = node.bound(degree, math.ceil(needed) + 96) if needed > BITS - 96 else bound
                choices = [self._rules.choice(axis, needed) for axis in bound.axes]
                first, second = (
                    choice.error - mass for choice, mass in zip(choices, bound.masses, strict=True)
                )
                error = bound.size + log2_sum([first, second, first + second])
                self._add(node.tile, choices, rows, sums, bits, bound.size - needed)
            errors = np.logaddexp2(errors, log2_sum([error, bound.rough]) + rows @ bound.reach)
            effort.report((number + 1) / len(nodes))
        add_errors(sums, errors, 1000 * degree)
        return sums

    def _refined(
        self, probes: NDArray[np.int64], degree: int, bits: int
    ) -> tuple[list[tuple[_ExpandedTile, _Bound]], Sizes]:
        """Tiles that are small enough, and a guess at the integral of each |x^i y^j f|."""
        reference = np.full(len(probes), -np.inf)
        bound_of = functools.cache(lambda node: node.bound(degree))

        def survey(nodes: Sequence[_ExpandedTile]) -> None:
            for bound in map(bound_of, nodes):
                np.maximum(reference, bound.typical + probes @ bound.middle, out=reference)
            if reference[0] == -np.inf and len(nodes) > _MOST_EMPTY_TILES:
                raise seems_zero()

        def split(node: _ExpandedTile) -> list[_ExpandedTile]:
            bound = bound_of(node)
            excess = float(np.max(probes @ bound.reach - reference))
            if bound.rough > -math.inf and bound.rough + excess > -bits:
                sides = [node.tile.ranges[axis][1] * bound.decays[axis] for axis in range(2)]
                return _bounded(node.halves(int(sides[1] > sides[0])))
            # Halving does not pay until the bound would about double the nodes.
            is_loose = bound.size > -math.inf and bound.size + excess > bits / 2 + 16 + 1.5 * degree
            return _bounded(node.halves()) if is_loose else []

        done = list(subdivide(self._nodes, split, limits.MAX_DENSITY_TILES, _ADVICE, survey=survey))
        check_logarithm(float(np.abs(reference).max()))
        return [(node, bound_of(node)) for node in done], reference

    def _add(
        self,
        tile: Tile,
        choices: list[RuleChoice],
        rows: NDArray[np.int64],
        sums: _core.Balls,
        bits: int,
        tolerance: float,
    ) -> None:
        # Next to a singular curve, its polynomial loses as many bits as the nodes are near.
        lost = 2 * choices[1].power * choices[1].nodes.bit_length() * (tile.walls[0].curve is not None)

        def samples(guard: int) -> tuple[list[arb], list[arb], list[arb]] | None:
            precision = 64 * math.ceil((bits + guard + lost) / 64)
            with working_precision(precision):
                xs, ys, weights = tile.samples(
                    [self._rules.nodes(choice, precision) for choice in choices], bits + guard
                )
                total = sum(weights, arb(0))
            if total.is_finite() and (log2_size(total.rad()) < tolerance or guard > 2 * bits + 1000):
                return xs, ys, weights
            if guard > 100 * bits + 10_000:
                raise _unresolved(tile)
            return None

        xs, ys, weights = until_decided(samples, 32)
        rows = np.ascontiguousarray(rows[:, ::-1]) if tile.view.is_turned else rows
        with working_precision(bits + 32):
            _accumulate(xs, ys, weights, rows, sums, bits + 32)


def _accumulate(
    xs: list[arb], ys: list[arb], weights: list[arb], rows: NDArray[np.int64], sums: _core.Balls, bits: int
) -> None:
    """Adds the moments of weighted points, of which equally many share each x."""
    count, height = len(ys) // len(xs), int(rows[:, 1].max()) + 1
    slices, ones = _core.Balls(height * len(xs)), balls_of([arb(1)] * count)
    if count == 1:
        for j in range(height):
            for position, weight in enumerate(weights, j * len(xs)):
                slices[position] = weight
            weights = list(map(operator.mul, weights, ys))
    powers = np.outer(np.arange(height), [1, 0])
    for k in range(len(xs)) if count > 1 else ():
        row, part = _core.Balls(height), slice(k * count, (k + 1) * count)
        rule_of(ys[part], weights[part], bits).accumulate(row, powers, ones)
        for j, value in enumerate(row):
            slices[j * len(xs) + k] = value
    rule_of(xs, [arb(1)] * len(xs), bits).accumulate(sums, rows, slices)
