"""Moments of a function that is known by its samples."""

from typing import Any

import numpy as np

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.numbers.arrays import exactly, real_array
from holorec.precision import working_precision
from holorec.recurrences.table import Table


class SampledMoments(Table):
    """Moments that are far more accurate than the samples behind them."""

    spacing = 0.0  # the largest distance between neighbouring samples

    def __reduce__(self) -> tuple[Any, ...]:
        return SampledMoments, (self.variables, self.degree, list(self.values())), {"spacing": self.spacing}


def moments_of_samples(points: Any, values: Any, degree: int = 60, *, variable: Any = "x") -> Table:
    """The moments up to `degree` of the broken line through the samples, for `recover_signal`.

    >>> round(float(moments_of_samples([0, 0.5, 1], [0, 0.5, 1], degree=2)[2]), 12)
    0.25

    `points` ascend; a pair (a, b) stands for equally spaced points from a to b. The balls have enough
    digits to keep what the samples say, which doubles do not beyond a degree of about 20.
    """
    degree = syntax.to_count(degree, "degree")
    if degree > limits.MAX_INVERSE_DEGREE:
        raise LimitError(f"degree is {degree:,}; the limit is {limits.MAX_INVERSE_DEGREE}")
    places, heights = real_array(points, "points"), real_array(values, "values")
    if places.shape == (2,) and heights.ndim == 1:
        places = np.linspace(places[0], places[1], len(heights))
    if places.ndim != 1 or places.shape != heights.shape or len(places) < 2:
        raise InputError(
            "points and values must be flat lists of the same length, at least 2; "
            f"their shapes are {places.shape} and {heights.shape}"
        )
    if not np.isfinite(places).all() or not np.isfinite(heights).all():
        position = int(np.argmin(np.isfinite(places) & np.isfinite(heights)))
        raise InputError(f"sample {position} is NaN or infinite; leave it out")
    if np.abs(places).max() > 1e306:
        raise LimitError("the points are too large for doubles to hold their distances; rescale them")
    if not (np.diff(places) > 0).all():
        raise InputError(f"the points must ascend, but point {np.argmin(np.diff(places) > 0) + 1} does not")
    # Passing to orthogonal polynomials cancels this many bits a degree.
    loss = np.log2(8 * np.abs(places).max() / (places[-1] - places[0]) + 2)
    with working_precision(160 + int(degree * loss)):
        x, y = exactly(places), exactly(heights)
        # By parts twice: the second derivative of a broken line is a sum of Dirac masses.
        terms = np.diff(np.diff(y) / np.diff(x), prepend=0, append=0) * x
        moments = []
        for k in range(degree + 1):
            terms = terms * x
            ends = y[-1] * x[-1] ** (k + 1) - y[0] * x[0] ** (k + 1)
            moments.append((ends + terms.sum() / (k + 2)) / (k + 1))
    table = SampledMoments([variable], degree, moments)
    table.spacing = float(np.diff(places).max())
    return table
