"""Recurrence operators applied to sequences of numbers."""

import inspect
import itertools
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, arb, fmpq, fmpz, nmod

from holorec import syntax
from holorec.algebra.arithmetic import Exponents
from holorec.errors import InputError
from holorec.resources import require_memory
from holorec.syntax.literals import is_instance

if TYPE_CHECKING:
    from holorec.algebra.operators import Operator


class SequenceAction:
    """A recurrence operator, ready to be evaluated at indices."""

    def __init__(self, operator: "Operator") -> None:
        self.algebra = algebra = operator.algebra
        self.size = len(algebra.shifts)
        self.listed = ", ".join(algebra.shifts)
        if not self.size:
            raise InputError("only recurrences act on sequences; give an expression, or use to_recurrence()")
        allowed = algebra.shifts + algebra._operator_names[-self.size :]
        others = [name for name in operator._names_used() if name not in allowed]
        if others or algebra.homogenized:
            raise InputError(
                f"an operator with {', '.join(others or 'h')} cannot act on a sequence of numbers; "
                "substitute() values for parameters, or apply it to an expression"
            )
        self.coefficients = {key[-self.size :]: value for key, value in operator._coefficients().items()}

    def at(self, index: Exponents, lookup: Callable[[Exponents], Any]) -> Any:
        modulus = self.algebra.modulus
        named = dict(zip(self.algebra.shifts, index, strict=True))
        point = [named.get(name, 0) for name in self.algebra._all_names]
        point = [entry % modulus for entry in point] if modulus else point
        factors = []
        for numerator, denominator in self.coefficients.values():
            below = fmpq(denominator(*point))
            if not below:
                raise InputError(f"a coefficient has a pole at the index {index}; apply L.numerator instead")
            factors.append(numerator(*point) / below)
        values = [self.read_value(lookup(_moved(index, shift))) for shift in self.coefficients]
        if not all(isinstance(value, fmpq | arb | acb | nmod) for value in values):
            # Floats and SymPy expressions mix with Python's fractions, but not with FLINT's.
            values, factors = list(map(_portable, values)), list(map(_portable, factors))
        try:
            return sum(value * factor for value, factor in zip(values, factors, strict=True))
        except (TypeError, ValueError, ZeroDivisionError):
            raise InputError(
                f"the values {syntax.describe(values)} near the index {index} cannot be combined; "
                "give numbers of one kind"
            ) from None

    def read_value(self, value: Any) -> Any:
        """An exact number as an fmpq or a residue, and any other as it is."""
        modulus = self.algebra.modulus
        if modulus is not None:
            if isinstance(value, nmod) and value.modulus() == modulus:
                return value
            return nmod(self.algebra._arithmetic.scalar(syntax.to_rational(value)), modulus)
        if is_instance(value, "sympy", "Expr"):
            return value
        if isinstance(value, numbers.Rational | fmpz | fmpq | Decimal | str):
            return syntax.to_rational(value)
        if not isinstance(value, numbers.Number | arb | acb | nmod):
            raise InputError(
                f"the sequence holds {syntax.describe(value)}; give one number for each index ({self.listed})"
            )
        return value

    def read_index(self, key: Any) -> Exponents:
        entries = key if isinstance(key, tuple) else (key,)
        if len(entries) != self.size or not all(isinstance(e, numbers.Integral | fmpz) for e in entries):
            raise InputError(f"{syntax.describe(key)} is no index; give an integer for each of {self.listed}")
        return tuple(map(int, entries))

    def on_array(self, values: Any) -> Any:
        """The values from index 0 on, as far as the shifted ones are known."""
        if isinstance(values, range):
            require_memory(100 * len(values[: 10**18]), "this sequence", "give a shorter one, or a function")
        array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        if array.ndim != self.size:
            raise InputError(
                f"the sequence needs one axis for each of {self.listed}; "
                "give a rectangular array, or a dict from index to value"
            )
        reach = [max((shift[k] for shift in self.coefficients), default=0) for k in range(self.size)]
        shape = [max(length - lost, 0) for length, lost in zip(array.shape, reach, strict=True)]
        inexact = array.dtype.kind in "fc" and self.algebra.modulus is None
        result = np.empty(shape, dtype=array.dtype if inexact else object)
        for index in itertools.product(*map(range, shape)):
            result[index] = self.at(index, array.__getitem__)
        return result if isinstance(values, np.ndarray) else result.tolist()

    def on_mapping(self, values: Mapping[Any, Any]) -> dict[Any, Any]:
        """The values at those of the given indices where the shifted ones are given too."""
        known = {self.read_index(key): value for key, value in values.items()}
        return {
            key: self.at(index, known.__getitem__)
            for key, index in zip(values, map(self.read_index, values), strict=True)
            if all(_moved(index, shift) in known for shift in self.coefficients)
        }

    def on_function(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Both functions take an integer for each index or, if there are several, one tuple of them."""
        takes_tuple = self.size > 1 and not _accepts(function, self.size)

        def image(*index: Any) -> Any:
            key = index[0] if len(index) == 1 else index
            return self.at(self.read_index(key), function if takes_tuple else lambda at: function(*at))

        return image


def _accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # some compiled functions have no signature
        pass
    return True


def _portable(value: Any) -> Any:
    return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else value


def _moved(index: Exponents, shift: Exponents) -> Exponents:
    return tuple(a + b for a, b in zip(index, shift, strict=True))
