"""Algorithm 2 of Bréhard, Joldes and Lasserre for given degrees, in each kind of arithmetic."""

import math
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from holorec.inverse import dense
from holorec.inverse.data import Data, Floats
from holorec.inverse.equations import MomentEquations
from holorec.inverse.exp_poly_model import Layout, ProductModel
from holorec.inverse.factors import product_and_derivatives, split
from holorec.inverse.fit import FittedPolynomial, Shape
from holorec.inverse.kernels import NullVector
from holorec.inverse.noisy import MOST_MOMENTS, SLACKS, BalancedEquations, Estimate, unconstrained
from holorec.inverse.rationals import recognise
from holorec.inverse.verdicts import CLEAR_GAP, Quality
from holorec.numbers.polynomials import ring_of
from holorec.recurrences.indexing import count_up_to, indices_up_to


def equations_of(layout: Layout, data: Data, rotations: bool = False) -> MomentEquations:
    degree = min(data.degree, layout.sure_degree + 8)
    while (
        count_up_to(data.size, degree) > MOST_MOMENTS and degree > layout.sure_degree - layout.boundary_degree
    ):
        degree -= 1
    return MomentEquations(layout.ansatz(rotations), layout.width, data, degree)


def precise_shape(layout: Layout, vector: NullVector) -> Shape | None:
    """g and p from a solution of the equations, unless its h is not g times a gradient."""
    size, entries = layout.size, vector.entries
    boundary = dense.to_flint(entries[layout.start :], size)
    # A repeated factor belongs to masses on the curve itself, not to a region.
    if boundary.is_zero() or any(power > 1 for _, power in boundary.factor_squarefree()[1]):
        return None
    exponent, errors = [fmpq(0)], None
    if layout.block:
        ring = ring_of(size)
        columns = [
            [
                value
                for axis in range(size)
                for value in dense.to_rationals(
                    boundary * ring.term(1, powers).derivative(axis), layout.reach
                )
            ]
            for powers in list(indices_up_to(size, layout.exponent_degree))[1:]
        ]
        transposed, slopes = fmpq_mat(columns), fmpq_mat(layout.start, 1, entries[: layout.start])
        solver = (transposed * transposed.transpose()).solve(transposed)
        solution = solver * slopes
        misfit = (transposed.transpose() * solution - slopes).entries()
        exponent += solution.entries()
        if vector.errors is None and any(misfit):
            return None
        if vector.errors is not None:
            error = math.hypot(*vector.errors) * (1 + np.abs(dense.to_floats(exponent)).sum())
            if np.abs(dense.to_floats(misfit)).max() > 30 * error:
                return None
            errors = [0.0, *(error * float(np.linalg.norm(dense.to_floats(row))) for row in solver.tolist())]
    count = count_up_to(size, int(boundary.total_degree()))
    own = vector.errors and vector.errors[layout.start :][:count]
    return Shape(
        _recognised(FittedPolynomial(entries[layout.start :][:count], own).monic(size)),
        _recognised(FittedPolynomial(exponent, errors)),
        vector.quality,
    )


def _recognised(polynomial: FittedPolynomial) -> FittedPolynomial:
    exact = polynomial.errors and recognise(polynomial.values, polynomial.errors)
    return FittedPolynomial(exact) if exact else polynomial


class NoisyFit(NamedTuple):
    system: BalancedEquations
    model: ProductModel
    estimate: Estimate
    is_refined: bool

    @property
    def boundary(self) -> Floats:
        return self.estimate.unknowns[self.model.layout.start :]

    @property
    def exponent(self) -> Floats:
        return self.model.parts(self.estimate.parameters)[1]

    def doubt(self) -> float:
        """The largest relative error of a fit with one factor, by the noise or at the scale of the region."""
        units, count = self.system.data.units, len(self.boundary)
        spreads, errors = np.split(self.estimate.spread, [count]), [self.estimate.error]
        # An exponent is well known if it is off by much less than 1, however small it is.
        for values, spread, least in zip((self.boundary, self.exponent), spreads, (0, 3), strict=True):
            scales = units(len(values))
            size = max(float(np.linalg.norm(values * scales)), least)
            errors.append(float(np.linalg.norm(spread * scales[:, None])) / size)
        return max(errors)

    @property
    def lacks_boundary(self) -> bool:
        """Whether g is lost beside h, which then annihilates the measure alone."""
        balanced = self.estimate.unknowns / self.system.columns
        share = np.linalg.norm(balanced[self.model.layout.start :]) / np.linalg.norm(balanced)
        return bool(share < self.estimate.error + 1e-12)

    def as_product(self) -> "NoisyFit":
        """The fit with its boundary in factors, if that explains the moments as well."""
        estimate, size = self.estimate, len(self.boundary)
        factors = split(self.boundary, estimate.spread[:size], self.system.data)
        if len(factors) == 1:
            return self
        model = ProductModel(self.model.layout, factors)
        found = self.system.refine(model, np.concatenate([*factors, self.exponent]), SLACKS[-2:])
        lost = found.freedom - estimate.freedom
        is_as_good = (
            found.squares <= estimate.squares + (3 * max(lost, 0) + 10) * max(estimate.misfit, 0.1) ** 2
        )
        return NoisyFit(self.system, model, found, True) if is_as_good else self

    def shape(self, rational: bool) -> Shape:
        """With `rational`, coefficients are made exact if they are determined as such."""
        layout, estimate, boundary = self.model.layout, self.estimate, self.boundary
        factors, exponent = self.model.parts(estimate.parameters)
        start = len(estimate.parameters) - len(exponent)
        spread = product_and_derivatives(factors, layout.size)[1] @ estimate.spread[:start]
        unit = boundary / np.linalg.norm(boundary)
        # Twice the standard error, since rounding errors are neither independent nor normal.
        error = 2 * float(np.linalg.norm(spread - np.outer(unit, unit @ spread)) / np.linalg.norm(boundary))
        monic = FittedPolynomial.of_floats(boundary, np.linalg.norm(spread, axis=1)).monic(layout.size)
        lead = monic.values.index(1)
        relative = (spread - np.outer(boundary / boundary[lead], spread[lead])) / boundary[lead]
        polynomials = [
            FittedPolynomial(monic.values, (2 * np.linalg.norm(relative, axis=1)).tolist()),
            FittedPolynomial.of_floats(
                np.r_[0, exponent[1:]], np.r_[0, 2 * np.linalg.norm(estimate.spread[start + 1 :], axis=1)]
            ),
        ]
        if not layout.block:
            polynomials[1] = FittedPolynomial([fmpq(0)])
        if rational:
            polynomials = self._exact(polynomials) or polynomials
        error = error if layout.boundary_degree else 2 * self.doubt()
        quality = Quality(self.system.residual(estimate.unknowns), estimate.gap, error)
        return Shape(
            polynomials[0], polynomials[1], quality, factors if self.is_refined else None, (boundary, spread)
        )

    def _exact(self, polynomials: list[FittedPolynomial]) -> list[FittedPolynomial] | None:
        found = [
            recognise(values, [5 * e for e in errors]) if errors else values for values, errors in polynomials
        ]
        if found[0] is None or found[1] is None:
            return None
        unknowns = self.model.layout.by_boundary(dense.to_floats(found[1])) @ dense.to_floats(found[0])
        return (
            [FittedPolynomial(found[0]), FittedPolynomial(found[1])] if self.system.allows(unknowns) else None
        )


def linear_fit(layout: Layout, system: BalancedEquations) -> NoisyFit:
    model = ProductModel(layout, [system.solution[layout.start :]])
    return NoisyFit(
        system, model, system.linear(model, _start(layout, system.solution, system.metric)), False
    )


def _start(layout: Layout, unknowns: Floats, metric: Floats) -> Floats:
    """The g of the unknowns, and the p that goes best with it."""
    boundary = unknowns[layout.start :]
    if not boundary.any():
        boundary = np.eye(len(boundary))[0]
    matrix, target = metric @ layout.by_exponent(boundary), -metric[:, layout.start :] @ boundary
    lengths = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    return np.concatenate([boundary, np.linalg.lstsq(matrix / lengths, target, rcond=None)[0] / lengths])


def refined_fit(layout: Layout, data: Data) -> NoisyFit:
    """The best of several descents. Further ones are made only while the result is unclear."""
    system = BalancedEquations(equations_of(layout, data, rotations=True), data)
    model = ProductModel(layout, [system.solution[layout.start :]])
    best = system.refine(model, _start(layout, system.solution, system.metric))
    for attempt in range(2 if layout.block else 0):
        if best.misfit > 10 or (best.fits and best.gap > CLEAR_GAP):
            break
        if attempt == 0:
            exponent = np.zeros(count_up_to(layout.size, layout.exponent_degree))
            scales = system.columns[layout.start :]
            boundary = np.linalg.svd(system.metric[:, layout.start :] * scales)[2][-1] * scales
            start = np.concatenate([boundary, exponent])
        else:
            lifted = system.refine(unconstrained, system.solution, SLACKS[:3])
            start = _start(layout, lifted.unknowns, lifted.metric)
        best = min(best, system.refine(model, start), key=lambda estimate: estimate.misfit)
    return NoisyFit(system, model, best, True)


def misfit_with_more(fit: NoisyFit, richer: Layout) -> float:
    """How well higher degrees do, starting from this fit."""
    data = fit.system.data
    boundary = np.pad(fit.boundary, (0, richer.width - richer.start - len(fit.boundary)))
    exponent = np.pad(fit.exponent, (0, count_up_to(data.size, richer.exponent_degree) - len(fit.exponent)))
    system = BalancedEquations(equations_of(richer, data, rotations=True), data)
    return system.refine(ProductModel(richer, [boundary]), np.r_[boundary, exponent], SLACKS[::2]).misfit
