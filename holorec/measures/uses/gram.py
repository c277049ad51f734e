"""Orthonormalising the monomials, in the graded order, from the moments."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from flint import arb, arb_mat, arb_poly
from numpy.typing import NDArray

from holorec import limits
from holorec.errors import LimitError
from holorec.long_calls import interruptibly
from holorec.measures.uses.accuracy import GUARD_BITS
from holorec.measures.uses.signs import SignCheck, changes_sign
from holorec.measures.uses.source import Source
from holorec.measures.uses.statistics import central_moments, normalized_moments
from holorec.measures.uses.three_term import LineRecurrence, Nearby, short_near
from holorec.numbers import costs
from holorec.numbers.arrays import Balls, ball_array, exactly, product, to_array, to_matrix, zeros
from holorec.precision import log2_size, until_accurate, working_precision
from holorec.recurrences.indexing import count_up_to, index_rows, ranks_of
from holorec.recurrences.matrices import sum_ranks
from holorec.recurrences.transform import powers_of, transformed
from holorec.resources import require_memory

# On the line, from this degree on, the three-term recurrence is quicker than a matrix.
_LONG = 40

Result = TypeVar("Result")


class Basis(NamedTuple):
    """Polynomials in t = (x - centre) / 2^exponents, nearly orthonormal for the measure over its mass."""

    degree: int
    centre: list[arb]  # exact
    exponents: list[int]
    mass: arb
    moments: list[arb]  # in x, up to twice the degree
    coefficients: Balls  # lower triangular: a row for each polynomial, a column for each monomial
    groups: list[NDArray[np.int64]]  # monomials of different groups are orthogonal by symmetry
    stretch: arb  # bounds the Frobenius norm of their Gram matrix less the identity
    # For each degree below the top and each t, the products of t P, for the P of that degree, with the
    # polynomials of that degree and the next.
    steps: list[Balls]
    bits: int

    @property
    def size(self) -> int:
        return len(self.centre)

    def local(self, points: Balls) -> Balls:
        return (points - ball_array(self.centre)) * ball_array([arb(2) ** -e for e in self.exponents])

    def coordinates(self) -> list[arb_poly]:
        """Each t as a polynomial in its x."""
        return [arb_poly([-c, 1]) * arb(2) ** -e for c, e in zip(self.centre, self.exponents, strict=True)]


class _NotPositive(Exception):
    def __init__(self, vector: Balls) -> None:
        self.vector = vector  # a row, on which the matrix is not positive


class Orthonormaliser:
    """For a degree of at least 1. `what` is the thing that was asked for.

    Unless `is_proven`, the stretch of a basis is only an estimate, which saves most of the work.
    """

    def __init__(self, source: Source, degree: int, what: str, is_proven: bool) -> None:
        if (count := count_up_to(source.size, degree)) > limits.MAX_BASIS_SIZE:
            raise LimitError(
                f"there are {count:,} polynomials up to degree {degree}, and the limit for {what} is "
                f"{limits.MAX_BASIS_SIZE:,}; ask for a lower degree"
            )
        self._source, self._degree, self._what, self._count = source, degree, what, count
        self._is_proven = is_proven
        self._line = (
            LineRecurrence(source, degree + 1, what) if source.size == 1 and degree >= _LONG else None
        )
        self.signs = self._line.signs if self._line else SignCheck(source, what)

    def solve(self, finish: Callable[[Basis], tuple[Result, float]], target: int) -> Result:
        """`finish` gets a basis that is orthonormal to `target` bits, and tells how many more it needs."""

        def checked(basis: Basis) -> tuple[Result | None, float]:
            if (lacking := log2_size(basis.stretch) + target) > 0:
                return None, min(lacking, 2 * basis.bits)
            with working_precision(basis.bits):
                return finish(basis)

        def attempt(bits: int) -> tuple[Result | None, float]:
            basis = self._basis(bits, *frame)
            return checked(basis) if isinstance(basis, Basis) else (None, basis)

        if self._line:
            result = self._line.solve(lambda nearby: checked(self._from_recurrence(nearby)), target)
        else:
            frame = self._frame()
            result = until_accurate(attempt, target + GUARD_BITS + 5 * self._degree)
        assert result is not None
        return result

    def moments(self, bits: int) -> list[arb]:
        return self._source.needed_balls(2 * self._degree, bits, self._what, 2 * self._degree)

    def _frame(self) -> tuple[list[arb], list[int]]:
        """A centre near the mean, and units near the deviations."""
        size = self._source.size
        variances = ball_array(central_moments(self._source, 2, 3))[
            ranks_of(2 * np.eye(size, dtype=np.int64))
        ]
        if not all(variance > 0 for variance in variances):
            raise changes_sign(self._what, "a variance is not positive")
        exponents = [round(log2_size(variance) / 2) + 1 for variance in variances]
        means = normalized_moments(self._source, 1, 6)[1:]
        if (reach := max(log2_size(mean) - e for mean, e in zip(means, exponents, strict=True))) > 8:
            means = normalized_moments(self._source, 1, 6 + round(reach / 3))[1:]
        return list(map(short_near, means, variances)), exponents

    def _basis(self, bits: int, centre: list[arb], exponents: list[int]) -> Basis | float:
        """Or the bits that it lacks."""
        degree = self._degree
        require_memory(6 * self._count**2 * (100 + bits / 8), "this basis", "ask for a lower degree")
        reach = max(log2_size(2 * abs(c) * arb(2) ** -e + 1) for c, e in zip(centre, exponents, strict=True))
        wide = bits + math.ceil(2 * degree * reach)
        raw = self.moments(wide)
        basis = Basis(
            degree, centre, exponents, raw[0], raw, zeros(self._count, self._count), [], arb(0), [], bits
        )
        if not raw[0] > 0:
            raise changes_sign(self._what, "the mass is not positive")
        with working_precision(wide + GUARD_BITS):
            local = transformed(raw, 2 * degree, list(map(powers_of, basis.coordinates())))
        seconds = costs.matrix_seconds(self._count**3 / (1 if self._is_proven else 8), bits)
        return interruptibly(seconds, lambda: self._filled(basis, local))

    def _filled(self, basis: Basis, local: list[arb]) -> Basis | float:
        """The empty basis with its polynomials, from the moments in t; or the bits that it lacks."""
        size, degree, bits = basis.size, basis.degree, basis.bits
        ranks, stretch = sum_ranks(size, degree), arb(0)
        with working_precision(bits):
            moments = ball_array(local) / basis.mass
            middles = ball_array([moment.mid() for moment in moments])
            basis.groups.extend(_groups(np.array([not moment.is_zero() for moment in moments])[ranks]))
            for group in basis.groups:
                block = np.ix_(group, group)
                try:
                    factor = _inverse_factor(middles[ranks[block]])
                except _NotPositive as failure:
                    done = failure.vector.size
                    gram = moments[ranks[block][:done, :done]]
                    if product(product(failure.vector, gram), failure.vector.T)[0, 0] <= 0:
                        raise changes_sign(
                            self._what, "the square of a polynomial has no positive integral"
                        ) from None
                    return bits * min(
                        degree / max(index_rows(size, degree)[group[done - 1]].sum(), 1) - 0.6, 4
                    )
                stretch += self._stretch(to_matrix(factor), to_matrix(moments[ranks[block]]))
                basis.coefficients[block] = factor
            basis.steps.extend(_steps(basis, middles[ranks]))
        return basis._replace(stretch=stretch.abs_upper())

    def _stretch(self, factor: arb_mat, gram: arb_mat) -> arb:
        count = factor.nrows()
        if self._is_proven:
            errors = factor * (gram * factor.transpose()) - 1
        else:
            # The first column has the integrals of the polynomials; a second one samples all the rest.
            probes = to_matrix(exactly(np.column_stack([np.eye(1, count)[0], np.cos(np.arange(count) ** 2)])))
            errors = factor * (gram * (factor.transpose() * probes)) - probes
        return count * max(map(arb.abs_upper, errors.entries()))

    def _from_recurrence(self, nearby: Nearby) -> Basis:
        alpha, beta = nearby.terms
        bits = max(value.bits() for value in beta) + 3 * len(beta) + 128
        with working_precision(bits):
            exponent = round(log2_size(beta[1]) / 2) + 1
            unit, coefficients = arb(2) ** exponent, zeros(len(beta), len(beta))
            before, last, below, steps = arb_poly([]), arb_poly([1]), arb(0), []
            coefficients[0, 0] = arb(1)
            for k in range(self._degree):
                middle, above = alpha[k] / unit, beta[k + 1].sqrt() / unit
                before, last = last, (last.left_shift(1) - last * middle - before * below) * (1 / above)
                coefficients[k + 1, : k + 2], below = ball_array(last.coeffs()), above
                steps.append(ball_array([middle, above]).reshape(1, 1, 2))
        rows = np.arange(len(beta))
        groups = [rows[::2], rows[1::2]] if nearby.is_symmetric else [rows]
        return Basis(
            self._degree,
            [nearby.centre],
            [exponent],
            beta[0],
            self.moments(128),
            coefficients,
            groups,
            nearby.stretch,
            steps,
            bits,
        )


def _groups(linked: NDArray[np.bool_]) -> Iterator[NDArray[np.int64]]:
    """The connected components of a graph."""
    left = np.ones(len(linked), bool)
    while left.any():
        group = np.arange(len(linked)) == left.argmax()
        while ((wider := group | linked[group].any(axis=0)) != group).any():
            group = wider
        left &= ~group
        yield np.flatnonzero(group)


def _inverse_factor(gram: Balls) -> Balls:
    """The lower triangular C with C gram C^T near the identity, in floating point."""
    if len(gram) == 1:
        if not gram[0, 0] > 0:
            raise _NotPositive(np.full((1, 1), arb(1), object))
        return np.full((1, 1), gram[0, 0].rsqrt().mid(), object)
    half, factor = len(gram) // 2, zeros(*gram.shape)
    factor[:half, :half] = _inverse_factor(gram[:half, :half])
    first = to_matrix(factor[:half, :half])
    below = (to_matrix(gram[half:, :half]) * first.transpose()).mid()
    projection = (-below * first).mid()
    try:
        factor[half:, half:] = _inverse_factor(
            to_array((to_matrix(gram[half:, half:]) - below * below.transpose()).mid())
        )
    except _NotPositive as failure:
        head = product(failure.vector, to_array(projection)[: failure.vector.size])
        raise _NotPositive(to_array(to_matrix(np.hstack([head, failure.vector])).mid())) from None
    factor[half:, :half] = to_array((to_matrix(factor[half:, half:]) * projection).mid())
    return factor


def _steps(basis: Basis, gram: Balls) -> Iterator[Balls]:
    """A monomial is orthogonal to the polynomials of higher degree, so only leading terms count."""
    rows, units = index_rows(basis.size, basis.degree), np.eye(basis.size, dtype=np.int64)
    starts = [count_up_to(basis.size, k - 1) for k in range(basis.degree + 2)]
    # The products of monomials with the polynomials of their own degree and the one below.
    dual = zeros(*gram.shape)
    for k in range(basis.degree + 1):
        start, end, after = starts[k], starts[k + 1], starts[min(k + 2, basis.degree + 1)]
        dual[start:after, start:end] = product(gram[start:after, :end], basis.coefficients[start:end, :end].T)
    for k in range(basis.degree):
        before, start, end, after = starts[max(k - 1, 0)], *starts[k : k + 3]
        leading = basis.coefficients[start:end, before:end]
        yield np.array(
            [product(leading, dual[ranks_of(rows[before:end] + unit), start:after]) for unit in units]
        )
