"""The moments that a user gives, and how far each of them can be trusted."""

import copy
import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from holorec import limits, syntax
from holorec.caching import cached_property
from holorec.errors import InputError, LimitError
from holorec.precision import from_float, log2_size, midpoint, read_digits
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import (
    Index,
    complete_degree_of_box,
    count_up_to,
    index_rows,
    indices_up_to,
    ranks_of,
)
from holorec.recurrences.table import Table, default_variables, require_monomials, table_variables
from holorec.syntax.literals import MAX_NUMBER_BITS, NUMBER_TOO_LONG

Floats = NDArray[Any]  # of doubles

DOUBLE_ERROR = 4e-16  # of a sum of doubles, relative to the size of its terms
_PRECISE_DIGITS = 19  # from here on, double precision would waste the data
_MOST_DIGITS = 250  # more are not used, which keeps errors within the range of doubles
_MOST_SCALE_BITS = 450
_LOG2_TEN = math.log2(10)


class Data:
    """All moments up to a total degree, in graded order.

    `floats`, `errors` and `sizes` belong to the variables divided by 2^`shifts`, and to a measure divided
    by 2^`mass_shift`, so that they neither overflow nor underflow. `values` are as they were given.
    """

    def __init__(self, variables: tuple[str, ...], degree: int, given: Sequence[Any], digits: int | None):
        self.variables, self.size, self.degree = variables, len(variables), degree
        self._given, self._digits = given, digits
        self.indices = index_rows(self.size, degree)
        self.has_floats = any(isinstance(value, float) for value in given)
        self._logs = np.array([_log_size(value) for value in given])
        if not np.isfinite(self._logs).any():
            raise InputError("all moments are zero, so there is nothing to recover")
        if np.abs(self._logs[np.isfinite(self._logs)]).max() > MAX_NUMBER_BITS:
            raise LimitError(f"a moment is too large or too small: {NUMBER_TOO_LONG}; rescale the measure")
        self._choose_units()
        self.floats = self.to_units(given)
        self.sizes = self._natural_sizes()
        self._radii = np.array([_log_size(v.rad()) if isinstance(v, arb) else -math.inf for v in given])
        self.is_stated = digits is not None
        self.is_exact = digits is None and not self.has_floats and not np.isfinite(self._radii).any()
        # Nobody has said how good these are, so they may be worse than they look.
        self.is_unrated = digits is None and self.has_floats
        self._set_errors(self._radii if digits is None else np.maximum(self._radii, self._last_place(digits)))

    def _choose_units(self) -> None:
        known = np.isfinite(self._logs)
        design = np.column_stack([np.ones(len(known)), self.indices])
        # Even moments cannot cancel in a positive measure, so they show its extent best.
        even = known & ~(self.indices % 2).any(axis=1)
        chosen = even if even.sum() > self.size else known
        slopes = np.linalg.lstsq(design[chosen], self._logs[chosen], rcond=None)[0]
        self.shifts = np.rint(slopes[1:]).astype(np.int64)
        self.mass_shift = int(np.rint((self._logs - self.indices @ self.shifts).max()))
        self._exponents = self.indices @ self.shifts + self.mass_shift

    def _natural_sizes(self) -> Floats:
        """What each moment would be without cancellation, judged from its even neighbours."""
        sizes, odd = np.abs(self.floats), self.indices % 2
        # Raising every other odd entry and lowering the rest gives two even indices around this one.
        step = odd * (2 * (odd.cumsum(axis=1) % 2) - 1)
        below, above = ranks_of(self.indices - step), ranks_of(self.indices + step)
        means = np.sqrt(sizes[below] * sizes[np.where(above < len(sizes), above, below)])
        sizes = np.maximum(sizes, means)
        return np.where(sizes > 0, sizes, sizes[sizes > 0].min())

    def _last_place(self, digits: int) -> Floats:
        """log2 of one unit in the last of so many significant digits."""
        return (np.floor(self._logs / _LOG2_TEN + 1e-12) - digits + 1) * _LOG2_TEN

    def _set_errors(self, logs: Floats) -> None:
        self._log_errors = logs  # of the values as given
        scaled = logs - self._exponents
        self.errors = np.exp2(np.minimum(scaled, 300)) + DOUBLE_ERROR * self.sizes
        relative = (scaled - np.log2(self.sizes))[np.isfinite(scaled) & np.isfinite(self._logs)]
        relative = relative if len(relative) else (scaled - np.log2(self.sizes))[np.isfinite(scaled)]
        self.digits = float(-np.median(relative) / _LOG2_TEN) if len(relative) else math.inf
        if self.has_floats:
            self.digits = min(self.digits, -math.log10(DOUBLE_ERROR))
        self.is_precise = self.digits >= _PRECISE_DIGITS

    def with_errors(self, errors: Floats) -> "Data":
        """The same moments with other errors, in the units of `floats`."""
        other = copy.copy(self)
        other.is_exact = False
        with np.errstate(divide="ignore"):
            other._set_errors(np.log2(errors) + self._exponents)
        return other

    def readings(self) -> Iterator["Data"]:
        """The ways to understand the accuracy of the data, the strictest first."""
        # Programs drop trailing zeros, so a 0.5 or a 0.0 among long numbers is likely as good as they are.
        usual = np.log2(self.sizes) + self._exponents - min(self.digits, _MOST_DIGITS) * _LOG2_TEN
        if not self.is_stated and (short := self._log_errors > usual + 12).any():
            tightened = copy.copy(self)
            tightened._set_errors(np.where(short, usual, self._log_errors))
            yield tightened
        yield self
        last = self
        if self.is_unrated:
            rounding = self.visible_rounding()
            yield (last := self.with_errors(30 * self.errors if rounding is None else rounding))
        if self._digits is not None or self.has_floats or not (self.is_exact or self.is_precise):
            # A moment that cancels has, after quadrature or sampling, the error of those that do not.
            spread = self.sizes * 10.0 ** -min(last.digits if self._digits is None else self._digits, 300)
            if not last.is_precise and (spread > 30 * last.errors).any():
                yield self.with_errors(np.maximum(last.errors, spread))

    def visible_rounding(self) -> Floats | None:
        """One unit in the last place, if the floats all end early, as they do after rounding."""
        shapes = [Decimal(repr(v)).normalize().as_tuple() for v in self._given if isinstance(v, float) and v]
        digits = max((len(shape.digits) for shape in shapes), default=17)
        finest = min((int(shape.exponent) for shape in shapes), default=-400)
        logs = np.maximum(self._last_place(digits), finest * _LOG2_TEN)
        # Zeros are exact among numbers of equally many digits, but not among those of equally many decimals.
        if 4 * sum(len(shape.digits) == digits for shape in shapes) > len(shapes):
            logs[~np.isfinite(self._logs)] = -math.inf
        errors = np.exp2(np.minimum(logs - self._exponents, 300))
        return errors if np.median(errors[errors > 0] / self.sizes[errors > 0]) > 30 * DOUBLE_ERROR else None

    @cached_property
    def values(self) -> list[fmpq]:
        """The moments, or the midpoints of their balls, as rationals."""
        return [
            midpoint(v) if isinstance(v, arb) else from_float(v) if isinstance(v, float) else v
            for v in self._given
        ]

    @cached_property
    def scaled_values(self) -> list[fmpq]:
        """`values` in the units of `floats`."""
        return [value / fmpq(2) ** e for value, e in zip(self.values, self._exponents.tolist(), strict=True)]

    def to_units(self, values: Sequence[fmpq]) -> Floats:
        """Numbers that correspond to the moments, in the units of `floats`."""
        return np.array(list(map(_scaled, values, self._exponents.tolist())))

    def units(self, count: int) -> Floats:
        """The first monomials at the scale of the measure, to compare coefficients by."""
        degree = next(degree for degree in itertools.count() if count_up_to(self.size, degree) >= count)
        return powers_of_two(index_rows(self.size, degree)[:count] @ self.shifts)

    def log_errors(self) -> Floats:
        """log2 of the errors in the user's units."""
        return self._log_errors if self.is_precise else np.log2(self.errors) + self._exponents

    def fine_errors(self) -> tuple[Floats, int]:
        """The errors without the rounding of doubles, as numbers e and bits b that stand for e / 2^b."""
        bits = int(min(self.digits, _MOST_DIGITS) * _LOG2_TEN)
        errors = np.exp2(np.minimum(self._log_errors - self._exponents + bits, 300))
        return np.maximum(errors, self.sizes), bits

    def describe(self) -> str:
        accuracy = "exact" if self.is_exact else f"{max(math.ceil(self.digits), 0)}-digit"
        return f"these {accuracy} moments up to degree {self.degree}"


def powers_of_two(exponents: Any) -> Floats:
    """The scales of coefficients in the user's units. Their squares must be doubles too."""
    if np.abs(exponents).max(initial=0) > _MOST_SCALE_BITS:
        raise LimitError(
            "at the scale of this measure, the coefficients of the model are beyond the range of doubles; "
            "rescale the variables so that the region has a size nearer to 1"
        )
    return np.ldexp(1.0, exponents)


def _log_size(value: Any) -> float:
    if isinstance(value, float):
        return math.log2(abs(value)) if value else -math.inf
    if isinstance(value, arb):
        # The midpoint of a ball around 0 says nothing of the moment's size.
        return log2_size(value) if value != 0 else -math.inf
    return log2_size(value)


def _scaled(value: Any, exponent: int) -> float:
    if isinstance(value, float):
        return math.ldexp(value, -exponent)
    return nearest_double((midpoint(value) if isinstance(value, arb) else value) / fmpq(2) ** exponent)


def read_data(moments: Any, digits: Any, variables: Any = None) -> Data:
    """The checked arguments. The high degrees of a large table are left out."""
    digits = None if digits is None else read_digits(digits)
    names, size, degree, lookup = _read_container(moments)
    if variables is not None:
        names = table_variables(variables)
        if len(names) != size:
            raise InputError(
                f"the moments have indices of length {size}, but there are {len(names)} variables"
            )
    degree = min(degree, limits.MAX_INVERSE_DEGREE // min(size, 2) ** 2)
    while degree > 1 and count_up_to(size, degree) > limits.MAX_INVERSE_MOMENTS:
        degree -= 1
    given, rounded = [], []
    for index in indices_up_to(size, degree):
        value = lookup(index)
        if type(value) is not float or not math.isfinite(value):
            rounded.append(_own_digits(value))
            value = _read_value(value, index)
        given.append(value)
    if digits is None:
        # Decimals that are all short, such as 0.25, are more likely exact than rounded.
        digits = max((count for count in rounded if count and count >= 6), default=None)
    data = Data(names or default_variables(size), degree, given, digits)
    if not np.isfinite(data.errors).all() or data.sizes.min() < 1e-140:
        raise LimitError("the sizes of these moments differ too widely; use those of lower degree")
    return data


def _own_digits(value: Any) -> int | None:
    """The precision of a rounded number that is not a double."""
    if isinstance(value, np.floating):
        return None if value.dtype.itemsize == 8 else int(np.finfo(value.dtype).precision)
    if isinstance(value, str) and "/" not in value and set(value) & set(".eE"):
        return sum(map(str.isdigit, value.lower().partition("e")[0].lstrip("+-0. ")))
    if isinstance(value, Decimal):
        return len(value.as_tuple().digits)
    if not isinstance(value, arb) and hasattr(value, "_mpf_") and not getattr(value, "is_Rational", False):
        bits = getattr(value, "precision", None) or getattr(value, "_prec", None) or value._mpf_[3]
        return max(int(bits / _LOG2_TEN) - 2, 13)
    return None


def _read_value(value: Any, index: Index) -> float | arb | fmpq:
    try:
        if isinstance(value, float):
            if not math.isfinite(value):
                raise InputError(f"it is {'NaN' if math.isnan(value) else 'infinite'}")
            return float(value)
        return syntax.to_number(value)
    except InputError as error:
        raise InputError(
            f"the moment at {index} cannot be used: {error}; every moment up to the highest total degree "
            "must be a finite real number"
        ) from None


def _read_container(moments: Any) -> tuple[tuple[str, ...] | None, int, int, Any]:
    """The names if there are any, the length of an index, the degree, and a function from index to value."""
    require_monomials(moments, "recovery")
    if isinstance(moments, Table):
        if moments.kind == "residue":
            raise InputError("nothing can be recovered from residues; give rational or real moments")
        values = iter(moments.values())
        return moments.variables, len(moments.variables), moments.degree, lambda _: next(values)
    if isinstance(moments, Mapping):
        return None, *_read_mapping(moments)
    if isinstance(moments, str | bytes | os.PathLike):
        raise InputError("moments must be numbers; to use a file, pass hr.read_moments(path)")
    if isinstance(moments, np.ndarray | list | tuple):
        return None, *_read_array(moments)
    raise InputError(f"moments must be a table, a dict or an array, not {syntax.describe(moments)}")


def _read_mapping(moments: Mapping[Any, Any]) -> tuple[int, int, Any]:
    entries = {}
    for key, value in moments.items():
        parts = key if isinstance(key, tuple) else (key,)
        if not all(type(part) is int and part >= 0 for part in parts):
            parts = tuple(syntax.to_count(part, f"each entry of the index {key!r}") for part in parts)
        entries[parts] = value
    lengths = {len(index): index for index in entries}
    if len(lengths) > 1:
        first, second = list(lengths.values())[:2]
        raise InputError(
            f"the indices {first} and {second} differ in length; each needs one entry a variable"
        )
    if not entries or 0 in lengths:
        raise InputError("there are no moments; give a dict such as {(0, 0): 3.14, (1, 0): 0, ...}")
    (size,) = lengths
    if size > limits.MAX_TABLE_VARIABLES:
        raise LimitError(f"an index has {size:,} entries; the limit is {limits.MAX_TABLE_VARIABLES}")
    degree = complete_degree_of_box(entries) or max(map(sum, entries))
    missing = next((index for index in indices_up_to(size, degree) if index not in entries), None)
    if missing is not None:
        raise InputError(
            f"the moment at {missing} is missing; every index up to the highest total degree, "
            f"here {degree}, is needed"
        )
    return size, degree, entries.__getitem__


def _read_array(moments: Any) -> tuple[int, int, Any]:
    if isinstance(moments, np.ma.MaskedArray):
        moments = np.ma.filled(moments.astype(float), np.nan)
    try:
        array = np.asarray(moments, None if isinstance(moments, np.ndarray) else object)
    except ValueError:
        raise InputError("the parts of these moments differ in shape; give one array, or a dict") from None
    if array.ndim == 0 or array.size == 0:
        raise InputError("there are no moments; an array needs one axis for each variable")
    if array.ndim == 1 and isinstance(array[0], list | tuple | np.ndarray):
        rows = (np.ravel(row if isinstance(row, np.ndarray) else np.array(row, object)) for row in array)
        return _read_mapping({(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row)})
    # Arrays of `to_numpy` have NaN past the total degree, which is less than the shortest side.
    return array.ndim, min(array.shape) - 1, array.item if array.dtype == np.float64 else array.__getitem__
