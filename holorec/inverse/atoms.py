"""Sums of Dirac masses from their moments, in any number of variables.

The polynomials that vanish at the atoms are the null vectors of the moment matrix. They give the matrices of
multiplication by each variable, whose common eigenvectors are the atoms.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import acb_mat, arb, arb_mat, fmpq

from holorec import syntax
from holorec.errors import LimitError
from holorec.inverse import dense, verdicts
from holorec.inverse.data import Data, Floats, read_data
from holorec.inverse.equations import EquationTerm, MomentEquations
from holorec.inverse.kernels import NullVector, null_vectors
from holorec.inverse.rationals import recognise
from holorec.precision import log2_size, midpoint, working_precision
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import count_up_to, indices_up_to, rank_of, ranks_of

_MOST_COLUMNS = 300


@dataclass(frozen=True, repr=False, eq=False)
class Atoms:
    """Masses `weights[k]` at `points[k]`, which is a number in one variable and a row in several.

    If each moment that was used is off by at most e, then to first order each weight moves by at most
    `condition` * e, and each coordinate by `condition` * e / |weight|, as in Batenkov's Theorem 4.1.
    The errors are estimates from the accuracy of the data, not bounds.
    """

    variables: tuple[str, ...]
    points: Floats
    weights: Floats
    point_errors: Floats
    weight_errors: Floats
    condition: float
    residual: float
    exact_points: list[Any] | None = field(default=None)  # SymPy rationals, if the data determine them
    exact_weights: list[Any] | None = field(default=None)

    def __len__(self) -> int:
        return len(self.weights)

    def plot(self, *, path: Any = None) -> Any:
        """A Matplotlib figure of the atoms. `path` saves it."""
        from holorec.plots.inverse import plot_atoms

        return plot_atoms(self.points.reshape(len(self), -1), self.weights, self.variables, path)

    def __repr__(self) -> str:
        return f"<Atoms in {', '.join(self.variables)}: {len(self)}, condition {self.condition:.1e}>"


def recover_atoms(
    moments: Any, count: int | None = None, digits: int | None = None, *, variables: Any = None
) -> Atoms:
    """The fewest Dirac masses that have these moments. `count` is an upper bound on their number.

    >>> atoms = recover_atoms([3, 5, 9, 17, 33])
    >>> atoms.exact_points, atoms.exact_weights
    ([1, 2], [1, 2])
    """
    data = read_data(moments, digits, variables)
    most = count_up_to(data.size, (data.degree - 1) // 2)
    wanted = 1 if count is None else syntax.to_count(count, "count", minimum=1)
    verdicts.check_unknowns(wanted)
    if most < wanted:
        least = 2 * dense.degree_of(range(wanted), data.size) + 1
        raise verdicts.too_few(data, f"finding {wanted} atom{'s' * (wanted > 1)}", least, 2 * wanted - 1)
    most = min(most, _MOST_COLUMNS) if count is None else wanted
    atoms = (
        _precise_atoms(next(data.readings()), most)
        if data.is_precise
        else _noisy_atoms(data, most, count is not None)
    )
    if atoms is None:
        way_out = "more atoms need more moments" if count is None else "raise count"
        raise verdicts.no_model(data, f"sum of at most {most} real atoms", way_out)
    if len(atoms) * (data.size + 1) >= len(data.floats) and count is None:
        verdicts.warn_unconfirmed("these atoms")
    return atoms


def _precise_atoms(data: Data, most: int) -> Atoms | None:
    none = (0,) * data.size
    for degree in range(1, min((data.degree + 1) // 2, most) + 1):
        terms = [
            EquationTerm(k, 1, powers, none) for k, powers in enumerate(indices_up_to(data.size, degree))
        ]
        if len(terms) > 2 * _MOST_COLUMNS:
            break
        equations = MomentEquations([terms], len(terms), data, min(data.degree, 3 * degree + 6))
        vectors = {vector.column: vector for vector in null_vectors(equations, data, rational=False)}
        basis = [k for k in range(len(terms)) if k not in vectors]
        if basis and basis[-1] < count_up_to(data.size, degree - 1) and len(basis) <= most:
            bits = int(min(data.digits, 250) * 3.33)
            with working_precision(2 * bits + 40 * len(basis)):
                if (atoms := _from_null_vectors(data, degree, basis, vectors, bits)) is not None:
                    return atoms
    return None


def _from_null_vectors(
    data: Data, degree: int, basis: list[int], vectors: dict[int, NullVector], bits: int
) -> Atoms | None:
    def reduced(column: int) -> list[fmpq]:
        return [-vectors[column].entries[k] if column in vectors else fmpq(int(k == column)) for k in basis]

    powers, steps = dense.monomials(data.size, degree), np.eye(data.size, dtype=np.int64)
    products = [arb_mat([reduced(rank_of(tuple(powers[k] + step))) for k in basis]) for step in steps]
    mixture = sum((matrix * arb(k + 2).log() for k, matrix in enumerate(products[1:], 1)), products[0])
    # An eigenvector holds the values of the basis at an atom, and the basis starts with 1.
    _, columns = acb_mat(mixture.mid()).eig(right=True, algorithm="approx")
    images = [acb_mat(matrix) * columns for matrix in products]
    places = [[image[0, k] / columns[0, k] for image in images] for k in range(len(basis))]
    if not all(x.is_finite() for place in places for x in place):
        return None
    points = [[x.real.mid() for x in place] for place in places]
    values = [[math.prod(map(pow, point, index)) for point in points] for index in data.indices.tolist()]
    try:
        weights = arb_mat([values[k] for k in basis]).solve(
            arb_mat([[data.values[k]] for k in basis]), algorithm="approx"
        )
    except ZeroDivisionError:
        return None
    found = [[*map(midpoint, point), midpoint(w)] for point, w in zip(points, weights.entries(), strict=True)]
    # A repeated root splits into points with huge weights that cancel. That is a derivative of a mass.
    if max(log2_size(row[-1]) for row in found) > data.mass_shift + bits // 3:
        return None
    made = (arb_mat(values) * weights).entries()
    changes = [(midpoint(m) - value) for m, value in zip(made, data.values, strict=True)]
    misfit = np.abs(data.to_units(changes)) / data.sizes
    # Half the digits may go to the conditioning of the eigenvectors; a wrong model keeps none.
    if not misfit.max() < 2.0 ** -(bits // 2):
        return None
    found.sort()
    table = np.array([dense.to_floats(row) for row in found])
    exact = _exact_atoms(found, data, max(2.0 ** -(bits // 2), 1e-100))
    errors, level = data.fine_errors()
    scaled = np.ldexp(table[:, :-1], -data.shifts), np.ldexp(table[:, -1], -data.mass_shift)
    return _atoms(data, *scaled, errors, 0 if data.is_exact else 2.0**-level, float(misfit.max()), exact)


def _exact_atoms(found: list[list[fmpq]], data: Data, error: float) -> list[list[fmpq]] | None:
    """The atoms in rationals, if such reproduce the moments within their errors."""
    flat = [value for row in found for value in row]
    exact = recognise(flat, [error * max(abs(nearest_double(value)), 1) for value in flat])
    if exact is None:
        return None
    rows = [exact[k : k + data.size + 1] for k in range(0, len(exact), data.size + 1)]
    changes = [
        sum(row[-1] * math.prod(map(pow, row, index)) for row in rows) - value
        for index, value in zip(data.indices.tolist(), data.values, strict=True)
    ]
    errors, bits = data.fine_errors()
    agrees = not any(changes) or (
        not data.is_exact and (np.abs(data.to_units(changes)) <= 4 * np.ldexp(errors, -bits)).all()
    )
    return rows if agrees else None


def _noisy_atoms(data: Data, most: int, is_bounded: bool) -> Atoms | None:
    starts = list(_pencils(data, most))
    for reading in data.readings():
        misfits: list[float] = []
        for start in starts:
            points, weights, misfit = _polished(reading, start)
            if misfit <= 1.5:
                if not is_bounded or len(weights) < most:
                    _refuse_if_gradual(reading, [*misfits, max(misfit, 0.03)])
                return _judged(reading, points, weights, misfit)
            misfits.append(misfit)
    if data.is_unrated:
        # The noise is unknown. It shows as a steep fall of the misfit after which more atoms gain little.
        loose = data.with_errors(1e-3 * data.sizes)
        fits = [_polished(loose, start) for start in starts]
        misfits = [1e3, *(misfit for _, _, misfit in fits)]
        for k, (points, weights, misfit) in enumerate(fits):
            later = misfits[k + 2 : k + 4]
            is_level = min(later) > misfit / 4 if later else is_bounded
            if misfit < min(3, min(misfits[: k + 1]) / 20) and is_level:
                if not is_bounded or len(weights) < most:
                    _refuse_if_gradual(data, misfits[1 : k + 2])
                rated = data.with_errors(loose.errors * misfit / 0.3)
                verdicts.warn_of_noise(rated)
                return _judged(rated, points, weights, 0.3)
    return None


def _refuse_if_gradual(data: Data, misfits: list[float]) -> None:
    """Any measure is near a sum of atoms, but then the misfit falls steadily as they are added."""
    if len(misfits) > 4 and misfits[-2] / misfits[-1] < 5 * misfits[-3] / misfits[-2]:
        raise verdicts.RecoveryError(
            f"{data.describe()} are near those of {len(misfits)} atoms, but only as those of a density or of "
            f"more atoms would be; give more digits, or count={len(misfits)} to get these atoms all the same"
        )


def _pencils(data: Data, most: int) -> Iterator[Floats]:
    """For 1, 2, ... atoms, the points that the leading singular vectors of the moment matrix suggest."""
    low = min((data.degree - 1) // 2, dense.degree_of(range(_MOST_COLUMNS), data.size))
    rows, columns = (
        dense.monomials(data.size, low),
        dense.monomials(data.size, min(data.degree - 1 - low, low + 1)),
    )
    sums = (rows[:, None] + columns).reshape(-1, data.size)
    shape = len(rows), len(columns)
    errors = data.errors[ranks_of(sums)].reshape(shape)
    left = 1 / np.linalg.norm(errors, axis=1)[:, None]
    scales = left / np.linalg.norm(errors * left, axis=0)
    before, values, after = np.linalg.svd(data.floats[ranks_of(sums)].reshape(shape) * scales)
    shifted = [
        before.T @ (data.floats[ranks_of(sums + step)].reshape(shape) * scales) @ after.T
        for step in np.eye(data.size, dtype=np.int64)
    ]
    for count in range(1, min(most, int((values > 1e-17 * values[0]).sum())) + 1):
        roots = np.sqrt(np.outer(values[:count], values[:count]))
        products = [matrix[:count, :count] / roots for matrix in shifted]
        vectors = np.linalg.eig(sum(math.log(k + 2) * matrix for k, matrix in enumerate(products)))[1]
        yield np.column_stack([np.diag(np.linalg.pinv(vectors) @ m @ vectors).real for m in products])
        if values[count - 1] < 0.03:  # far below the noise
            break


def _jacobian(points: Floats, degree: int) -> Floats:
    """Derivatives of the moments by the weights, and then by each coordinate for weights of 1."""
    size, values = points.shape[1], dense.monomial_values(points, degree).T
    powers, blocks = dense.monomials(size, degree), [values]
    for axis, step in enumerate(np.eye(size, dtype=np.int64)):
        blocks.append(powers[:, axis, None] * values[ranks_of(np.maximum(powers - step, 0))])
    return np.hstack(blocks)


def _solver(matrix: Floats) -> Floats:
    lengths = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    return np.linalg.pinv(matrix / lengths, rcond=1e-30) / lengths[:, None]


def _polished(data: Data, points: Floats) -> tuple[Floats, Floats, float]:
    """Gauss-Newton steps on the weighted moments; the typical misfit over the error comes last."""
    count, best = len(points), (points, np.zeros(len(points)), math.inf)
    freedom = max(len(data.floats) - count * (data.size + 1), 1)
    for _ in range(12):
        if not np.abs(points).max() < 10.0 ** (100 / data.degree):
            break
        jacobian = _jacobian(points, data.degree)
        values = jacobian[:, :count]
        weights = _solver(values / data.errors[:, None]) @ (data.floats / data.errors)
        errors = data.errors + _rounding(data, values, weights)
        residual = (data.floats - values @ weights) / errors
        misfit = math.sqrt(residual @ residual / freedom)
        if misfit > 0.99 * best[2] and misfit < 1e3 * best[2]:
            break
        best = min(best, (points, weights, misfit), key=lambda state: state[2])
        step = (_solver(jacobian / errors[:, None]) @ residual)[count:].reshape(data.size, count)
        points = points + (step / np.where(weights == 0, 1, weights)).T
    return best


def _rounding(data: Data, values: Floats, weights: Floats) -> Floats:
    """Of the moments of these atoms in doubles. Terms of both signs may cancel, but their errors do not."""
    return 1e-15 * (1 + data.indices.sum(axis=1)) * (np.abs(values) @ np.abs(weights))


def _judged(data: Data, points: Floats, weights: Floats, misfit: float) -> Atoms:
    order = np.lexsort(points.round(9).T[::-1])
    made = dense.monomial_values(points, data.degree).T @ weights
    residual = float(np.abs((made - data.floats) / data.sizes).max())
    errors = data.errors + _rounding(data, dense.monomial_values(points, data.degree).T, weights)
    atoms = _atoms(data, points[order], weights[order], errors, 2 * max(misfit, 0.3), residual, None)
    worst = float((atoms.weight_errors / np.abs(atoms.weights)).max())
    verdicts.judge(data, math.inf, worst / 3, "the atoms")
    return atoms


def _atoms(
    data: Data, points: Floats, weights: Floats, errors: Floats, level: float, residual: float, exact: Any
) -> Atoms:
    """The result, from atoms in the units of the data. `level` * `errors` is the noise of the moments."""
    count, size = points.shape
    if max(abs(data.mass_shift), *np.abs(data.shifts)) > 1000:
        raise LimitError("the points or the weights are beyond the range of doubles; rescale the measure")
    solver = _solver(_jacobian(points, data.degree) / errors[:, None])
    spread = level * np.linalg.norm(solver, axis=1).reshape(size + 1, count)
    units = np.repeat(np.exp2(np.r_[0, data.shifts].astype(float)), count)
    with np.errstate(over="ignore"):
        sensitivity = np.ldexp(solver / errors * units[:, None], -data.indices @ data.shifts)
    shape = (count,) if size == 1 else (count, size)
    numbers = exact and [list(map(dense.sympy_number, row)) for row in exact]
    return Atoms(
        data.variables,
        np.ldexp(points, data.shifts).reshape(shape),
        np.ldexp(weights, data.mass_shift),
        np.ldexp((spread[1:] / np.abs(weights)).T, data.shifts).reshape(shape),
        np.ldexp(spread[0], data.mass_shift),
        float(np.abs(sensitivity).sum(axis=1).max()),
        residual,
        numbers and [row[0] if size == 1 else tuple(row[:-1]) for row in numbers],
        numbers and [row[-1] for row in numbers],
    )
