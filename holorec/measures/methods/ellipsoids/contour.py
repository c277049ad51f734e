"""Moments of exp(quadratic) on an ellipsoid q <= 1, by inverting a Laplace transform.

The indicator of q <= 1 is the integral of exp(s (1 - q)) / (2 pi i s) upward along a line to the right of 0.
Under that integral stand the moments of a complex Gaussian on the whole space. The line is bent into a
hyperbola near the saddle point, where nothing cancels, and the trapezoid rule converges geometrically.
To the left of 0 the same integral gives minus the outside. docs/gaussians.md derives the bounds.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, arb_poly, fmpq, fmpq_mpoly
from numpy.typing import NDArray

from holorec import _core
from holorec.effort import Effort
from holorec.geometry.ellipsoids import EllipsoidDomain
from holorec.measures.lattice import Lattice
from holorec.numbers.polynomials import Point
from holorec.numbers.quadratic import Quadratic
from holorec.precision import clipped_float, log2_size, midpoint, working_precision
from holorec.quadrature.exponential import check_logarithm

# The logarithm of the integrand rises by this much for each bit, from one edge of the strip to the other.
_RISE = 0.12


class Contour:
    """For the inside (`side` = -1), or for the outside (1) under a Gaussian."""

    def __init__(self, domain: EllipsoidDomain, exponent: fmpq_mpoly, side: int) -> None:
        self._domain, self._side, self._size = domain, side, domain.size
        quadratic = Quadratic.of(exponent)
        # About the centre, the exponent is level + 2 pull . y - y . precision y.
        self._level = quadratic.at(domain.centre)
        self._pull = (quadratic.slope + quadratic.hessian * domain.centre) / 2
        self._precision = -quadratic.hessian / 2
        # det(precision + s form) / det(form), and that times pull . (precision + s form)^-1 pull.
        self._determinant = (-domain.shape * self._precision).charpoly()
        lowered = self._precision - self._pull * self._pull.transpose()
        self._numerator = self._determinant - (-domain.shape * lowered).charpoly()
        numbers = [self._level, *self._pull.entries(), *self._precision.entries(), *domain.form.entries()]
        self._guard = 64 + 4 * max(number.height_bits() for number in numbers)
        self._guard += math.ceil(max(log2_size(value) for value in self._determinant.coeffs()))
        with working_precision(self._guard):
            self._polynomials = arb_poly(self._determinant), arb_poly(self._numerator)
            self._saddle = self._find_saddle()
            self._lowest = self._height(self._saddle)
            self._mean, self._covariance = self._gaussian_at(self._saddle)

    def _poles(self) -> list[arb]:
        roots = self._determinant.numer().complex_roots()
        return [root.real for root, count in roots for _ in range(count)]

    def _height(self, s: arb) -> arb:
        """The logarithm of the integrand, up to a constant. It is convex. The outside leaves 1 / s out."""
        determinant, numerator = (polynomial(s) for polynomial in self._polynomials)
        return s + numerator / determinant - determinant.log() / 2 - (s.log() if self._side < 0 else 0)

    def _slope(self, s: arb) -> arb:
        determinant, numerator = self._polynomials
        value, rate = determinant(s), determinant.derivative()(s) / determinant(s)
        slope = 1 + (numerator.derivative()(s) - numerator(s) * rate) / value - rate / 2
        return slope - 1 / s if self._side < 0 else slope

    def _find_saddle(self) -> arb:
        edge = max(pole.upper() for pole in self._poles())
        if self._side < 0:
            return self._first(lambda s: self._slope(s) > 0, max(edge, arb(0)))
        return self._first(lambda s: s >= 0 or self._slope(s) > 0, edge).min(arb(0))

    def _first(self, is_beyond: Callable[[arb], bool], lower: arb) -> arb:
        """A point after `lower` that is beyond, and hardly higher than the first such."""
        step = arb(1)
        while not is_beyond(upper := (lower + step).mid()):
            lower, step = upper, 2 * step
        for _ in range(self._guard):
            middle = ((lower + upper) / 2).mid()
            if (abs(self._slope(middle)) + abs(self._slope(upper))) * (upper - lower) < 0.05:
                break
            lower, upper = (lower, middle) if is_beyond(middle) else (middle, upper)
        return upper

    def _gaussian_at(self, s: arb) -> tuple[arb_mat, arb_mat]:
        """The mean, from the centre, and the covariance of exp(exponent - s q)."""
        inverse = (self._precision + self._domain.form * midpoint(s)).inv()
        return arb_mat(inverse * self._pull), arb_mat(inverse / 2)

    @property
    def peak(self) -> Point:
        """Near the weight of the measure, but for the outside not always in it."""
        centre = self._domain.centre.entries()
        return tuple(x + midpoint(y) for x, y in zip(centre, self._mean.entries(), strict=True))

    @property
    def spread(self) -> list[fmpq]:
        """Roughly the direction in which the weight spreads most, against the size of the ellipsoid."""
        axis = max(
            range(self._size), key=lambda k: midpoint(self._covariance[k, k]) / self._domain.shape[k, k]
        )
        return [midpoint(self._covariance[k, axis]) for k in range(self._size)]

    def _rises(self, degree: int, bits: int) -> tuple[float, float]:
        """From the saddle to the left edge of the strip, and to the right edge."""
        return 2 + degree / 2, 2 + degree / 2 + _RISE * bits

    def is_usable(self, degree: int, bits: int) -> bool:
        """Whether the strip fits to the left of 0. If not, the outside is not much less than the whole."""
        with working_precision(self._guard):
            return self._side < 0 or self._height(arb(0)) - self._lowest > self._rises(degree, bits)[1] + 4

    def loss(self, lattice: Lattice) -> float:
        """Roughly how many bits the bounds on the complex moments lie above the true ones."""
        with working_precision(self._guard):
            bounds = self._moment_bounds(self._saddle, lattice.degree)[:, -1]
            sizes = []
            for k, x in enumerate(self.peak):
                spread = (self._covariance[k, k] * (1 + lattice.degree / 4 / self._size)).sqrt()
                if self._side < 0:
                    spread = spread.min(self._domain.reach[k] / arb(self._size).sqrt())
                sizes.append(log2_size(abs(x) + spread))
        return lattice.degree * max(float(np.mean(bounds - sizes) + np.max(bounds - sizes)) / 2, 0)

    def _moment_bounds(self, left: arb, degree: int) -> NDArray[np.float64]:
        """log2 of b[j, k], where the product of the b[j, |a|]^a_j bounds the moment a all over the strip."""
        mean, covariance = self._gaussian_at(left)
        outward = abs((mean.transpose() * arb_mat(self._domain.form) * mean)[0, 0]).abs_upper()
        rows = []
        for k, centre in enumerate(self._domain.centre.entries()):
            reach = log2_size(abs(centre) + (2 * outward * self._domain.shape[k, k]).sqrt())
            spread = (log2_size(covariance[k, k]) + 0.5 + np.log2(np.maximum(np.arange(degree + 1), 1))) / 2
            rows.append(np.logaddexp2(reach, spread))
        return np.array(rows) + 1e-6

    def balls(self, lattice: Lattice, bits: int, effort: Effort) -> _core.Balls:
        lattice.require(3, bits)
        first, second = self._rises(lattice.degree, bits)
        working = bits + math.ceil(second) + 16
        with working_precision(working + self._guard):
            self._polynomials = arb_poly(self._determinant), arb_poly(self._numerator)
            left = self._first(lambda s: self._is_above(s, first), self._saddle)
            right = self._first(lambda s: self._is_above(s, second), left)
            poles = self._poles()
            unit = arb(self._level).exp() * (arb.pi() ** self._size / self._domain.form.det()).sqrt()
            step, count, error = self._rule(left, right, poles, first, bits)
            check_logarithm(clipped_float(self._level + midpoint(self._lowest)))
            sizes = self._moment_bounds(left, lattice.degree)
            scale, error = -self._side * unit * step / arb.pi(), error * unit
        sums = _core.Balls(lattice.count)
        for number in range(count + 1):
            effort.report(number / (count + 1))
            with working_precision(working + self._guard):
                mass, mean, covariance = self._node(left, right, step * number, poles)
                parts = [_parts([mass * scale / (2 if number == 0 else 1)]), _parts(mean), _parts(covariance)]
            with working_precision(working):
                rounded = [[+ball for ball in part] for part in parts]
            lattice.sweeps.add_complex_gaussian(sums, rounded[0], rounded[1], rounded[2], working)
        growth = (lattice.rows * sizes.T[lattice.rows.sum(axis=1)]).sum(axis=1)
        sums.widen(growth + log2_size(error) + 1)
        return sums

    def _is_above(self, s: arb, rise: float) -> bool:
        return bool(self._height(s) - self._lowest > rise)

    def _rule(self, left: arb, right: arb, poles: list[arb], rise: float, bits: int) -> tuple[arb, int, arb]:
        """The step, the last node, and a bound on the error for the mass."""
        if not (left < right and all(pole < left for pole in poles) and (left > 0 or right < 0)):
            raise RuntimeError("the strip of the contour meets a singularity")

        def integrand(s: arb) -> arb:
            return self._height(s).exp() / (1 if self._side < 0 else -s)

        mean = self._gaussian_at(left)[0]
        fall = 1 - (mean.transpose() * arb_mat(self._domain.form) * mean)[0, 0]
        if not fall > 0:
            raise RuntimeError("the integrand does not fall along the contour")
        pi, width, gain = arb.pi(), (right - left) * arb(2).sqrt(), fall * (right - left)
        # In the sector above `left`, the integrand is at most `top` times exp(fall * Re(s - left)).
        top = integrand(left) * arb(2) ** (arb(self._size + 2) / 4)
        farthest = (right - min(pole.lower() for pole in poles)) / abs(right)
        edges = (integrand(right) * abs(right) * (farthest.asinh() + 2) + top * width * (1 + 1 / gain)) / pi
        allowed = integrand(self._saddle) * (left - self._saddle) / (8 * rise) * arb((1, -bits))
        step = (pi**2 / 4 / (2 + edges / allowed).log()).mid()
        decay = fall * width * (pi / 8).sin()
        ends = top * width * gain.exp() / (2 * decay)
        reach = ((3 + ends / allowed).log() / decay).mid().max(arb(2))
        count = int(midpoint(reach.acosh() / step).ceil()) + 1
        return step, count, edges / (pi**2 / 4 / step).expm1() + ends * (-decay * (step * count).cosh()).exp()

    def _node(self, left: arb, right: arb, u: arb, poles: list[arb]) -> tuple[acb, list[acb], list[acb]]:
        """The integrand times ds/du, and the mean and the covariance of its Gaussian."""
        sine, cosine = (part * (right - left) * arb(2).sqrt() for part in (arb.pi() / 8).sin_cos())
        s = acb(right - sine * u.cosh(), cosine * u.sinh())
        inverse = (acb_mat(self._precision) + acb_mat(self._domain.form) * s).inv(nonstop=True)
        pull = acb_mat(self._pull)
        mean = inverse * pull
        mass = (s + (pull.transpose() * mean)[0, 0]).exp() * acb(-sine * u.sinh(), cosine * u.cosh()) / s
        for pole in poles:
            mass *= (s - pole).rsqrt()
        return mass, (mean + acb_mat(self._domain.centre)).entries(), (inverse / 2).entries()


def _parts(numbers: list[acb]) -> list[arb]:
    return [part for number in numbers for part in (number.real, number.imag)]
