"""Formulas in two indices that lose few bits in ball arithmetic.

A radius grows as if no terms of a formula cancelled, so the absolute size of the coefficients decides the
loss. The elements of a Groebner basis reach far to one side and have large ones: on a dense quartic they
lose 3.8 bits a degree, and the formulas made here 1.4. Each is an exact combination of shifted relations,
so floating point only steers the choice and cannot make it false.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mat
from numpy.typing import NDArray

from holorec.precision import log2_size, log2_sum
from holorec.recurrences.formula import Formula, Preference
from holorec.recurrences.indexing import Index, indices_up_to, layer
from holorec.recurrences.relation import Relation, index_ring, translated

# Radii are assumed to grow by this many bits a degree more than the entries themselves.
_ASSUMED_LOSS = 1.3
_LARGEST_MATRIX = 1_000_000
_REWEIGHTINGS = 5
_FAR = 1000

_Column = tuple[int, ...]  # the shift plus (1, 1), then the powers of the two indices


def tuned_preferences(formulas: Sequence[Formula], growth: Sequence[float], degree: int) -> list[Preference]:
    """The best formula for the bulk of a table, and for each row and column along its edges.

    `growth` is roughly log2 of the factor by which entries grow along each index. A table of higher
    `degree` is worth a longer search.
    """
    growth = [rate + _ASSUMED_LOSS for rate in growth]
    usable = [formula for formula in formulas if not formula.divisor.is_zero()]
    local = [formula for formula in usable if formula.same_layer == 0]
    if not local:
        return []
    model = min(local, key=lambda formula: (formula.degree, len(formula.terms)))
    balanced = _balanced_relations(usable, model, growth, min(degree**2 // 2, _LARGEST_MATRIX))
    made = [Formula(relation, relation.lead) for relation in balanced]
    directions = [(_FAR**2, _FAR + 7), (_FAR**2, _FAR**2 // 3 * 2 + 1), (_FAR + 7, _FAR**2)]
    bulk = min(made + local, key=lambda formula: max(_gain(formula, index, growth) for index in directions))
    corner = tuple(max(entry, 0) for entry in bulk.start)
    preferences = [Preference(bulk, corner, (None, None))]
    for axis in range(2):
        for entry in range(corner[axis]):
            index = (entry, _FAR) if axis == 0 else (_FAR, entry)
            candidates = [formula for formula in made + usable if formula.gives(index)]
            if candidates:
                best = min(candidates, key=lambda formula: _gain(formula, index, growth))
                start = tuple(entry if k == axis else best.start[k] for k in range(2))
                preferences.append(
                    Preference(best, start, tuple(entry if k == axis else None for k in range(2)))
                )
    return preferences


def _gain(formula: Formula, index: Index, growth: Sequence[float]) -> float:
    """log2 of the radius that the formula gives, over the radius that is assumed there."""
    sizes = [
        log2_size(part(*index)) + a * growth[0] + b * growth[1] for (a, b), part in formula.terms.items()
    ]
    divisor = formula.divisor(*index)
    return log2_sum(sizes) - log2_size(divisor) if divisor != 0 else math.inf


def _balanced_relations(
    formulas: Sequence[Formula], model: Formula, growth: Sequence[float], most_cells: int
) -> list[Relation]:
    """Local relations with the divisor of `model`, led by as many shifts of one low degree as can be."""
    found: list[Relation] = []
    for degree in range(max(sum(model.start) - 2, 1), sum(model.start) + 1):
        rows = list(_shifted_rows(formulas, degree, model.degree))
        columns = sorted({column for row in rows for column in row}, key=lambda c: (-c[0] - c[1], c))
        if len(rows) * len(columns) > most_cells:
            break
        found = _Combiner(rows, columns, degree).relations(model.divisor, growth) or found
        if len(found) == degree + 1:
            break
    return found


def _shifted_rows(
    formulas: Sequence[Formula], degree: int, index_degree: int
) -> Iterator[dict[_Column, int]]:
    """All multiples of the relations, within these degrees in the shifts and in the indices."""
    ring = fmpq_mpoly_ctx.get(("t", 4), "lex")
    x, y, i, j = ring.gens()
    for formula in formulas:
        if formula.degree > index_degree or sum(formula.start) > degree:
            continue
        terms = formula.relation.terms.items()
        whole = ring.from_dict(
            {(a + 1, b + 1, *power): c for (a, b), part in terms for power, c in part.terms()}
        )
        for a, b in indices_up_to(2, degree - sum(formula.start)):
            moved = whole.compose(x, y, i + a, j + b)
            listed = [(tuple(map(int, power)), int(number.p)) for power, number in moved.terms()]
            for c, d in indices_up_to(2, index_degree - formula.degree):
                yield {(p + a, q + b, r + c, s + d): number for (p, q, r, s), number in listed}


class _Combiner:
    """Linear algebra on the multiples of the relations. The columns of the top layer come first."""

    def __init__(self, rows: list[dict[_Column, int]], columns: list[_Column], degree: int) -> None:
        self.columns, self.degree = columns, degree
        self.top_count = sum(column[0] + column[1] - 2 == degree for column in columns)
        dense = [[row.get(column, 0) for column in columns] for row in rows]
        upper = [row for row in dense if any(row[: self.top_count])]
        self.lower = [row for row in dense if not any(row[: self.top_count])]
        self.upper: list[list[int]] = []
        if upper:
            # Only the top layer is eliminated: going on would make the numbers large.
            marked = [
                row[: self.top_count] + [int(k == n) for k in range(len(upper))]
                for n, row in enumerate(upper)
            ]
            steps = fmpz_mat([row[self.top_count :] for row in fmpz_mat(marked).rref()[0].tolist()])
            for row in (steps * fmpz_mat(upper)).tolist():
                if any(row):
                    (self.upper if any(row[: self.top_count]) else self.lower).append(_primitive(row))

    def relations(self, divisor: fmpq_mpoly, growth: Sequence[float]) -> list[Relation]:
        found = []
        for lead in layer(2, self.degree):
            wanted = {
                (lead[0] + 1, lead[1] + 1, *map(int, p)): int(c.p)
                for p, c in translated(divisor, lead).terms()
            }
            row = self._with_top(wanted)
            if row is not None:
                found.append(self._relation(self._shortened(row, self._log_weights(lead, growth))))
        return found

    def _with_top(self, wanted: dict[_Column, int]) -> list[int] | None:
        """A combination whose top layer is a multiple of `wanted`."""
        target = [wanted.get(column, 0) for column in self.columns[: self.top_count]]
        if sum(map(bool, target)) < len(wanted):
            return None
        pivots = [next(k for k, value in enumerate(row) if value) for row in self.upper]
        used = [(row, k) for row, k in zip(self.upper, pivots, strict=True) if target[k]]
        scale = math.lcm(*(row[k] for row, k in used))
        total = [0] * len(self.columns)
        for row, k in used:
            factor = target[k] * scale // row[k]
            total = [a + factor * b for a, b in zip(total, row, strict=True)]
        return _primitive(total) if total[: self.top_count] == [scale * value for value in target] else None

    def _log_weights(self, lead: Index, growth: Sequence[float]) -> NDArray[np.float64]:
        """What each column adds to a radius. A lead near an edge serves only where that index is small."""
        index_sizes = [2.0 if 2 * entry + 1 < self.degree else 7.0 for entry in lead]
        return np.array(self.columns) @ np.array([*growth, *index_sizes])

    def _shortened(self, row: list[int], log_weights: NDArray[np.float64]) -> list[int]:
        """The row plus integer multiples of the lower ones, with a small weighted sum of sizes."""
        if not self.lower:
            return row
        matrix, scales = _weighted([row, *self.lower], log_weights)
        target, basis, emphasis = matrix[0], matrix[1:], np.ones(len(row))
        for _ in range(_REWEIGHTINGS):
            scaled = basis * emphasis
            gram = scaled @ scaled.T
            factors = np.linalg.solve(gram + 1e-9 * np.diag(np.diag(gram)), -scaled @ (target * emphasis))
            residual = np.abs(target + factors @ basis)
            emphasis = (residual + 1e-2 * residual.max()) ** -0.5
        # The row is scaled up until rounding the factors is small beside its top layer.
        top = scales[0] + math.log2(max(np.abs(target[: self.top_count]).max(), 1e-300))
        shift = max(math.ceil(max(scales[1:]) + 5 - top), 0)
        multiples = [
            _rounded(factor, scales[0] + shift - scale)
            for factor, scale in zip(factors, scales[1:], strict=True)
        ]
        added = (fmpz_mat([multiples]) * fmpz_mat(self.lower)).entries()
        return [(value << shift) + int(other) for value, other in zip(row, added, strict=True)]

    def _relation(self, row: list[int]) -> Relation:
        ring = index_ring(2)
        terms: dict[Index, fmpq_mpoly] = {
            (a - 1, b - 1): ring.from_dict({column[2:]: value for column, value in group})
            for (a, b), group in itertools.groupby(
                zip(self.columns, row, strict=True), lambda pair: pair[0][:2]
            )
        }
        return Relation.primitive(terms, ring.constant(0))


def _primitive(row: Sequence[Any]) -> list[int]:
    integers = list(map(int, row))
    divisor = math.gcd(*integers)
    return [value // divisor for value in integers]


def _weighted(
    rows: list[list[int]], log_weights: NDArray[np.float64]
) -> tuple[NDArray[np.float64], list[int]]:
    """Each weighted row as floats of size at most 1, and the power of two that was divided out."""
    sizes = (
        np.array([[math.log2(abs(value)) if value else -math.inf for value in row] for row in rows])
        + log_weights
    )
    signs = np.array([[-1.0 if value < 0 else 1.0 for value in row] for row in rows])
    scales = np.ceil(sizes.max(axis=1))
    return signs * np.exp2(np.maximum(sizes - scales[:, None], -200)), [int(scale) for scale in scales]


def _rounded(factor: float, exponent: int) -> int:
    """factor * 2^exponent as an integer."""
    kept = min(exponent, 60)
    return round(math.ldexp(factor, kept)) << (exponent - kept)
