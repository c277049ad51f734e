"""Cubature rules with positive weights and nodes inside the region.

By Tchakaloff's theorem there is one with no more nodes than polynomials. Non-negative least squares picks it
from candidates, in the orthonormal basis, and its residual shows where candidates are missing.
"""

import sys
from typing import NamedTuple

import numpy as np
from flint import arb

from holorec.errors import HolorecError, LimitError
from holorec.long_calls import interruptibly
from holorec.measures.uses.candidates import Candidates, rational_point
from holorec.measures.uses.evaluation import Evaluator, monomials
from holorec.measures.uses.gauss import gauss_rule
from holorec.measures.uses.gram import Basis, Orthonormaliser
from holorec.measures.uses.nonnegative import nonnegative_shares
from holorec.measures.uses.source import Source
from holorec.numbers import costs
from holorec.numbers.arrays import Balls, Doubles, ball_array, exactly, to_array, to_matrix
from holorec.precision import log2_size, working_precision
from holorec.recurrences.indexing import count_up_to

_WHAT = "a cubature rule"
_BITS = 72
_MOST_ROUNDS = 40
_MOST_KEPT = 30  # candidates for each node
_VALUE_TOLERANCE = 1e-10
_SOLVED = 1e-9  # a residual from which refinement can reach 0


class Cubature(NamedTuple):
    nodes: Doubles  # one to a row, in lexicographic order
    weights: Doubles


def cubature(source: Source, degree: int) -> Cubature:
    if source.size == 1:
        nodes, weights = gauss_rule(source, degree // 2 + 1, 20)
        rule = Cubature(ball_array(nodes).astype(float)[:, None], _as_doubles(ball_array(weights)))
        # Its nodes can fall between the intervals. Rounding a node changes its k-th power k times as much.
        if _are_inside(source, rule.nodes).all() and _is_exact(
            rule, source.balls(degree, _BITS), degree, degree + 2
        ):
            return rule
    orthonormaliser = Orthonormaliser(source, max(degree, 1), _WHAT, is_proven=False)
    basis = orthonormaliser.solve(lambda basis: (basis, 0), _BITS)
    for centre, exponent, name in zip(basis.centre, basis.exponents, source.variables, strict=True):
        if not max(log2_size(centre) - 46, -800) < exponent < 800:
            raise LimitError(
                f"doubles cannot resolve this measure along {name}, so it has no cubature rule in them; "
                "move it to the origin, and scale it to a size near 1"
            )
    count = count_up_to(source.size, degree)

    def search() -> Cubature:
        values = Evaluator(basis)
        candidates = Candidates(source.domain, values, degree)
        points = candidates.draw(3 * count + 40)
        orthonormaliser.signs.check_points(list(map(rational_point, points[:: 1 + len(points) // 300])))
        return _NodeSearch(source, degree, basis, values, candidates).run(points)

    # Its matrices have a column for each polynomial, and some ten times as many rows.
    seconds = 10 * costs.decomposition_seconds(count) + costs.matrix_seconds(10 * count**2, basis.bits)
    return interruptibly(seconds, search)


class _NodeSearch:
    def __init__(
        self, source: Source, degree: int, basis: Basis, values: Evaluator, candidates: Candidates
    ) -> None:
        self._source, self._degree, self._basis, self._values = source, degree, basis, values
        self._candidates, self._count = candidates, count_up_to(source.size, degree)
        # Only the first polynomial, which is 1, has an integral.
        self._integrals = np.eye(1, self._count)[0]

    def run(self, points: Doubles) -> Cubature:
        count, rows = self._count, self._rows(points)
        for _ in range(min(1 + self._degree // 4, 3)):
            points, rows = self._with_more(
                points, rows, _leading(points, _leverages(rows)), 3 * count // 2 + 20
            )
        shares = np.zeros(len(rows))
        for failures in range(_MOST_ROUNDS):
            whitening = _whitening(rows)
            (whitened, lengths), target = _normalised(rows @ whitening), self._integrals @ whitening
            lengths /= (size := np.linalg.norm(target))
            shares = nonnegative_shares(whitened, target / size, shares * lengths) / lengths
            chosen, residual = shares > 0, target / size - shares * lengths @ whitened
            kept = np.ones(len(rows), bool)
            if np.linalg.norm(residual) < _SOLVED:
                kept[chosen] = _are_inside(self._source, points[chosen])
                if kept.all() and (rule := self._refined(points[chosen], rows[chosen], shares[chosen])):
                    return rule
                # The next round must not find the same nodes.
                kept[np.flatnonzero(chosen)[shares[chosen].argmin()]] = False
            self._candidates.widen()
            points, rows, chosen, shares = points[kept], rows[kept], chosen[kept], shares[kept]
            points, rows = self._with_more(points, rows, points[chosen], 2 * count + 20)
            points, rows = self._with_more(points, rows, points[:0], count + 10)
            points, rows = self._with_more(points, rows, _leading(points, _leverages(rows)), count + 10)
            # A point helps if the residual, as a polynomial, is positive there.
            scores = _normalised(rows @ whitening)[0] @ residual
            points, rows = self._with_more(points, rows, _leading(points, scores), count + 10)
            scores = _normalised(rows @ whitening)[0] @ residual
            scores[np.flatnonzero(chosen)] = np.inf
            best = np.argsort(-scores, kind="stable")[: min(8 + 4 * failures, _MOST_KEPT) * (count + 5)]
            points, rows, shares = (
                points[best],
                rows[best],
                np.pad(shares, (0, len(rows) - len(shares)))[best],
            )
        raise HolorecError(
            f"no cubature rule of degree {self._degree} was found: the region may be too thin for doubles, "
            "or the density too sharp or somewhere negative; ask for a lower degree, or split the region"
        )

    def _with_more(
        self, points: Doubles, rows: Doubles, near: Doubles, count: int
    ) -> tuple[Doubles, Doubles]:
        fresh = self._candidates.draw(count, near if len(near) else None)
        return np.vstack([points, fresh]), np.vstack([rows, self._rows(fresh)])

    def _rows(self, points: Doubles) -> Doubles:
        """The polynomials at each point, scaled to length 1. The first entry shows the scale."""
        with np.errstate(all="ignore"):
            rows = self._values(points, _VALUE_TOLERANCE)[:, : self._count]
            return np.nan_to_num(rows / np.linalg.norm(rows, axis=1, keepdims=True), posinf=0, neginf=0)

    def _refined(self, nodes: Doubles, rows: Doubles, shares: Doubles) -> Cubature | None:
        """Corrects the weights by residuals in balls, until they are those of an exact rule, rounded."""
        basis, count = self._basis, self._count
        solve = np.linalg.pinv(rows.T) * rows[:, :1]
        with working_precision(basis.bits):
            powers = to_matrix(monomials(basis.local(exactly(nodes)), self._degree))
            coefficients = to_matrix(basis.coefficients[:count, :count])
            weights = exactly(shares * rows[:, 0])
            for _ in range(6):
                found = to_array(coefficients * (powers * to_matrix(weights[:, None])))[:, 0]
                step = solve @ (exactly(self._integrals) - found).astype(float)
                weights = weights + exactly(step)
                if (abs(step) < 2.0**-58 * weights.astype(float)).all():
                    break
            if not all(weight > 0 for weight in weights):
                return None
            order = np.lexsort(nodes.T[::-1])
            rule = Cubature(nodes[order], _as_doubles(weights[order] * basis.mass))
        is_solved = abs(self._integrals - found.astype(float)).max() < 2.0**-50
        return rule if is_solved and _is_exact(rule, basis.moments[:count], self._degree, 1) else None


def _normalised(rows: Doubles) -> tuple[Doubles, Doubles]:
    lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-150)
    return rows / lengths[:, None], lengths


def _whitening(rows: Doubles) -> Doubles:
    """To a basis in which the integrals lie amid the candidates, even where the density is very small.

    It is orthonormal for the rule that weights each candidate by the Christoffel function.
    """
    weighted = np.vstack([rows * rows[:, :1], 1e-14 * np.eye(rows.shape[1])])
    return np.linalg.inv(np.linalg.qr(weighted, "r"))


def _leverages(rows: Doubles) -> Doubles:
    """Near 1 for a point that no others can stand in for, as in a corner."""
    gram = rows.T @ rows + 1e-10 * np.eye(rows.shape[1])
    return (rows * np.linalg.solve(gram, rows.T).T).sum(axis=1)


def _leading(points: Doubles, scores: Doubles) -> Doubles:
    return points[np.argsort(-scores, kind="stable")[: 4 + len(points) // 40]]


def _as_doubles(weights: Balls) -> Doubles:
    doubles = weights.astype(float)
    if not (np.isfinite(doubles) & (doubles >= sys.float_info.min)).all():
        raise LimitError(
            "a weight of this rule is beyond the range of doubles, 1e-308 to 1e308; "
            "multiply the density by a constant, or ask for a lower degree"
        )
    return doubles


def _are_inside(source: Source, nodes: Doubles) -> np.ndarray:
    """Off the boundary, where a density may be infinite."""
    return np.array(
        [
            all(surface(*point) != 0 for surface in source.domain.boundary) and source.domain.touches(point)
            for point in map(rational_point, nodes)
        ]
    )


def _is_exact(rule: Cubature, moments: list[arb], degree: int, roundings: int) -> bool:
    """Whether each moment is proven to be within `roundings` times 2^-52 of the sum of its terms' sizes."""
    with working_precision(_BITS + 32):
        powers, weights = monomials(exactly(rule.nodes), degree), to_matrix(exactly(rule.weights[:, None]))
        sums, sizes = ((to_matrix(part) * weights).entries() for part in (powers, abs(powers)))
        allowed = roundings * arb(2) ** -52
        return all(abs(a - b) <= allowed * size for a, b, size in zip(sums, moments, sizes, strict=True))
