"""The result of recovering a boundary, and what follows from it on demand."""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq, fmpq_mpoly

from holorec.algebra import Operator, WeylAlgebra
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.inverse import dense, pieces, rays
from holorec.inverse.data import Data, Floats
from holorec.inverse.factors import centre_and_spread, split
from holorec.inverse.rationals import recognise, rounded
from holorec.inverse.verdicts import Quality, RecoveryError
from holorec.measures.measure import Measure
from holorec.numbers.polynomials import distinct, factorization, ring_of, terms_of
from holorec.precision import from_float, log2_size, midpoint, working_precision
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import count_up_to

_QUADRATURE_ERROR = 2e-4  # allowed for in comparing moments of pieces with the data
_RAY_ERROR = 3e-3  # likewise along rays, where corners and edges cost digits


class FittedPolynomial(NamedTuple):
    """Coefficients in the graded order, with estimates of their errors unless they are exact."""

    values: list[fmpq]
    errors: list[float] | None = None

    @staticmethod
    def of_floats(values: Floats, errors: Floats) -> "FittedPolynomial":
        return FittedPolynomial(list(map(from_float, values)), errors.tolist())

    def monic(self, size: int) -> "FittedPolynomial":
        """Scaled so that the first coefficient of the highest degree that stands out of its error is 1."""
        errors = self.errors or [0.0] * len(self.values)
        degrees = dense.monomials(size, dense.degree_of(self.values, size)).sum(axis=1)
        clear = [k for k, value in enumerate(self.values) if abs(value) > from_float(8 * errors[k])]
        largest = max(range(len(errors)), key=lambda k: abs(self.values[k]))
        lead = max(clear, key=lambda k: degrees[k], default=largest)
        values = [value / self.values[lead] for value in self.values]
        if self.errors is None:
            return FittedPolynomial(values)
        # The error of the leading coefficient passes to all the others.
        spread = errors[lead] * np.abs(dense.to_floats(values)) + errors
        spread[lead] = 0
        return FittedPolynomial(values, (spread / abs(nearest_double(self.values[lead]))).tolist())

    def to_sympy(self, data: Data) -> Any:
        digits = max(15, int(min(data.digits, 250)))
        return dense.to_sympy(self.values, data.variables, None if self.errors is None else digits)


class Shape(NamedTuple):
    boundary: FittedPolynomial
    exponent: FittedPolynomial | None
    quality: Quality
    factors: list[Floats] | None = None  # of a noisy boundary, if they have been looked for
    unsplit: tuple[Floats, Floats] | None = None  # otherwise coefficients, and S with S S' their covariance


class Fit:
    """A boundary recovered from moments, with the density where that was asked for.

    `boundary` and `exponent` are SymPy polynomials. `residual`, `gap` and `error` say how well they fit and
    how well they are determined. `error` is an estimate, not a bound.
    """

    def __init__(self, data: Data, shape: Shape, sure_degree: int, operators: list[Operator] | None = None):
        self._data, self._shape, self._operators = data, shape, operators
        self.variables = data.variables
        self.residual, self.gap, self.error = shape.quality.residual, shape.quality.gap, shape.quality.error
        self.digits = None if data.is_exact else data.digits
        self.exact = shape.boundary.errors is None and (
            shape.exponent is None or shape.exponent.errors is None
        )
        self.sufficient_degree = sure_degree
        self.boundary_degree = dense.degree_of(shape.boundary.values, data.size)
        self.exponent_degree = shape.exponent and dense.degree_of(shape.exponent.values, data.size)

    @cached_property
    def boundary(self) -> Any:
        """The polynomial of least degree that vanishes on the boundary. Its leading coefficient is 1."""
        return self._shape.boundary.to_sympy(self._data)

    @cached_property
    def exponent(self) -> Any:
        """The p of the density constant * exp(p), with p(0) = 0; None for a density given by operators."""
        return self._shape.exponent and self._shape.exponent.to_sympy(self._data)

    @property
    def boundary_errors(self) -> dict[tuple[int, ...], float]:
        """For the powers of each monomial, an estimate of the error of its coefficient."""
        return self._errors_of(self._shape.boundary)

    @property
    def exponent_errors(self) -> dict[tuple[int, ...], float]:
        """As `boundary_errors`; empty for a density given by operators."""
        return self._errors_of(self._shape.exponent or FittedPolynomial([]))

    def _errors_of(self, polynomial: FittedPolynomial) -> dict[tuple[int, ...], float]:
        size = self._data.size
        powers = dense.monomials(size, dense.degree_of(polynomial.values, size)).tolist()
        return dict(zip(map(tuple, powers), polynomial.errors or [0.0] * len(powers), strict=True))

    @cached_property
    def operators(self) -> list[Operator]:
        """For each variable, an operator in its derivative that annihilates the density."""
        if self._operators is not None:
            return self._operators
        algebra = WeylAlgebra(self.variables)
        return [
            algebra(f"D{name} - ({self._text(self._exponent.derivative(axis))})")
            for axis, name in enumerate(self.variables)
        ]

    @cached_property
    def _exponent(self) -> fmpq_mpoly:
        if self._shape.exponent is None:
            raise UnsupportedError(
                "operators do not determine a density, so this fit has no measure; "
                "if the density is exp(a polynomial), use recover_exp_poly"
            )
        values, errors = self._shape.exponent
        # Correlated errors may cancel, so rounding stays far below them.
        shortened = (
            values if errors is None else [rounded(v, e / 100) for v, e in zip(values, errors, strict=True)]
        )
        return dense.to_flint(shortened, self._data.size)

    @cached_property
    def _curves(self) -> list[fmpq_mpoly]:
        """The components of the boundary, with rational coefficients."""
        data, shape = self._data, self._shape
        if shape.boundary.errors is None or data.is_precise:
            parts = [shape.boundary.values]
            if shape.boundary.errors is not None:
                parts = [list(map(rounded, shape.boundary.values, shape.boundary.errors))]
        else:
            factors = shape.factors
            if factors is None and shape.unsplit is not None:
                factors = split(*shape.unsplit, data)
            parts = list(map(self._shortened, factors or [dense.to_floats(shape.boundary.values)]))
        return distinct(
            curve for part in parts for curve, _ in factorization(dense.to_flint(part, data.size))
        )

    def _shortened(self, factor: Floats) -> list[fmpq]:
        units = self._data.units(len(factor))
        lead = int(np.argmax(np.abs(factor * units)))
        errors = max(10 ** -(self._data.digits + 1), min(self.error, 1e-10), 1e-13) * units[lead] / units
        return list(map(rounded, (factor / factor[lead]).tolist(), errors.tolist()))

    @property
    def _tolerance(self) -> float:
        return _QUADRATURE_ERROR + 10 * max(self.error, 10**-self._data.digits)

    @cached_property
    def _selection(self) -> pieces.Selection:
        found = pieces.select(self._curves, self._exponent, self._data, min(self._tolerance, 0.2))
        if found is None:
            raise RecoveryError(
                "no union of the pieces inside the recovered boundary has these moments: the density may "
                "differ by a factor from piece to piece, or the boundary needs more digits"
            )
        return found

    @cached_property
    def _region(self) -> tuple[str, Any]:
        """The region and `containing` of the measure."""
        exponent = self._exponent
        product = "*".join(f"({self._text(curve)})" for curve in self._curves)
        if not self._curves:
            return " and ".join(f"-oo < {name} < oo" for name in self.variables), None
        if self._data.size > 2:
            return self._region_in_space(product, exponent)
        cuts, chosen, others, *_ = self._selection
        signs = {piece.sign for piece in chosen}
        relation = "!=" if len(signs) > 1 else "<" if -1 in signs else ">"
        if relation != "!=" and all(piece.sign not in signs for piece in others):
            return f"{product} {relation}= 0", None
        region = " and ".join([f"{product} {relation} 0", *(f"{self._text(cut)} != 0" for cut in cuts)])
        return region, [piece.point for piece in chosen]

    def _region_in_space(self, product: str, exponent: fmpq_mpoly) -> tuple[str, Any]:
        """A side of the boundary, or its piece around the mean, if that has the right moments."""
        data, density = self._data, f"exp({self._text(exponent)})"
        centre, spread = centre_and_spread(data)
        mean = tuple(map(rounded, centre.tolist(), (spread / 100).tolist()))
        count, reason = count_up_to(data.size, min(data.degree, 4)), "neither side has these moments"
        for region, point in ((f"{product} {side} 0", at) for at in (None, mean) for side in "<>"):
            try:
                measure = Measure(region, density, variables=self.variables, containing=point)
                table = measure.moments(min(data.degree, 4), digits=6)
            except InputError as error:  # this side is empty, has no finite mass, or cannot be handled
                reason = str(error).partition(";")[0]
                continue
            with working_precision(64):
                ratios = np.array([float(value / table[(0,) * data.size]) for value in table.values()])
            ratios = np.ldexp(ratios * data.floats[0], -data.indices[:count] @ data.shifts)
            if (np.abs(ratios - data.floats[:count]) <= self._tolerance * data.sizes[:count]).all():
                return region, point
        raise UnsupportedError(
            f"the measure of this fit in {data.size} variables is not supported "
            f"({reason}); its boundary and exponent are not affected"
        )

    def _measure(self, constant: fmpq) -> Measure:
        region, containing = self._region
        parts = [str(constant)] * (constant != 1) + [f"exp({self._text(self._exponent)})"] * (
            self._exponent != 0
        )
        return Measure(region, "*".join(parts) or 1, variables=self.variables, containing=containing)

    @cached_property
    def _constant(self) -> tuple[fmpq, float]:
        """The constant factor and an estimate of its relative error, which is 0 if it is exact."""
        data = self._data
        digits = int(min(data.digits, 60))
        error = 10.0**-digits * 30 if self.exact else max(self.error, 10.0**-digits)
        sign = 1 if data.floats[0] > 0 else -1
        with working_precision(4 * digits + 64):
            try:
                if error > 1e-6 and data.size <= 2 and self._curves:
                    value = sign * arb(self._selection.log_constant).exp()
                else:
                    value = data.values[0] / self._measure(fmpq(1)).moment((0,) * data.size, digits + 2)
            except UnsupportedError:  # no measure can be made of this region
                logarithm, misfit = rays.log_constant(self._curves, self._exponent, data)
                if misfit > _RAY_ERROR + self._tolerance:
                    raise UnsupportedError(
                        "the constant factor is not supported for this region, on which quadrature along "
                        f"rays reaches only {misfit:.0e}; divide the mass by the integral of exp(exponent)"
                    ) from None
                value, error = sign * arb(logarithm).exp(), max(error, 10 * misfit, 1e-13)
        if self.exact and error < 1e-10 and abs(log2_size(value)) < 100:
            found = recognise([midpoint(value)], [error * abs(float(value))])
            if found:
                return found[0], 0
        size = fmpq(10) ** math.floor(log2_size(value) * math.log10(2))
        return size * rounded(midpoint(value) / size, error / 100), error

    @cached_property
    def constant(self) -> Any:
        """The density is constant * exp(exponent). It is found from the mass of the recovered region."""
        value, error = self._constant
        return dense.sympy_number(value, max(int(-math.log10(error)), 15) if error else None)

    @property
    def constant_error(self) -> float:
        """An estimate of the relative error of `constant`."""
        error, data = self._constant[1], self._data
        boundary, exponent = self._shape.boundary, self._shape.exponent
        if exponent is not None and exponent.errors is not None:
            # The mass changes by the mean of the exponent's error, which is large far from the origin.
            count = len(exponent.errors)
            error += float(exponent.errors * data.units(count) @ data.sizes[:count] / data.sizes[0])
        if boundary.errors is not None:
            units = data.units(len(boundary.errors))
            size = np.linalg.norm(dense.to_floats(boundary.values) * units)
            error += float(np.linalg.norm(boundary.errors * units) / size)
        return error

    @property
    def density(self) -> Any:
        import sympy

        return self.constant * sympy.exp(self.exponent)

    @cached_property
    def measure(self) -> Measure:
        """The recovered measure, on those pieces between the boundary's curves that the moments call for."""
        return self._measure(self._constant[0])

    def plot(self, *, path: Any = None) -> Any:
        """A Matplotlib figure of the boundary and the density's level curves. `path` saves it."""
        from holorec.plots.inverse import plot_fit

        exponent = self._exponent if self._shape.exponent else ring_of(self._data.size).constant(0)
        return plot_fit(self._curves, exponent, self._shaded_pieces(), self._data, path)

    def _shaded_pieces(self) -> pieces.Selection | None:
        try:
            return self._selection if self._data.size <= 2 and self._shape.exponent else None
        except (RecoveryError, LimitError):  # the curves are still worth drawing
            return None

    def _text(self, polynomial: fmpq_mpoly) -> str:
        ring = polynomial.context().get(self.variables, "degrevlex")
        return str(ring.from_dict(dict(terms_of(polynomial))))

    def __repr__(self) -> str:
        exponent = "" if self.exponent_degree is None else f", exponent of degree {self.exponent_degree}"
        accuracy = "exact coefficients" if self.exact else f"estimated error {self.error:.1e}"
        names = ", ".join(self.variables)
        return f"<Fit in {names}: boundary of degree {self.boundary_degree}{exponent}, {accuracy}>"


Polynomial = FittedPolynomial  # its name in saved pickles
