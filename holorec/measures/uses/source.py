"""All that this package knows of a measure."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from holorec import limits, syntax
from holorec.errors import HolorecWarning, InputError, LimitError, UnsupportedError
from holorec.geometry.domain import Domain
from holorec.measures.planner import NOT_RATIONAL
from holorec.recurrences.indexing import Index


@dataclass(frozen=True)
class Source:
    """Where digits are asked for, None stands for exact values."""

    variables: tuple[str, ...]
    domain: Domain
    density: syntax.Node
    functions: Mapping[str, Any]  # those that `density` calls by private names
    is_zero: bool
    is_rational: Callable[[], bool]
    table: Callable[[int, int | None], Sequence[Any]]  # by degree and digits, in the graded order
    moment: Callable[[Index, int | None], Any]
    times: Callable[[syntax.Node], "Source"]  # the measure with one more factor in its density

    @property
    def size(self) -> int:
        return len(self.variables)

    def balls(self, degree: int, bits: int) -> list[arb]:
        return list(self.table(degree, digits_for(bits)))

    def needed_balls(self, degree: int, bits: int, what: str, top: int) -> list[arb]:
        """If they do not exist, the error says that `what` needs them, up to the degree `top`."""
        try:
            return self.balls(degree, bits)
        except (LimitError, UnsupportedError):
            raise
        except InputError as error:
            raise InputError(
                f"{what} of this size needs the moments up to degree {top}, but {error}"
            ) from None

    def rationals(self, degree: int) -> list[fmpq]:
        return list(self.table(degree, None))

    def require_rational(self) -> None:
        if not self.is_rational():
            raise InputError(NOT_RATIONAL)

    def warn_if_empty(self) -> None:
        if self.domain.is_empty:
            warnings.warn("the region is empty or has no interior, so all moments are 0", HolorecWarning, 3)

    def require_mass(self, what: str) -> None:
        if self.is_zero:
            raise InputError(f"the region is empty or the density is 0, so this measure has no {what}")


def digits_for(bits: int) -> int:
    digits = bits * 30103 // 10**5 + 1
    if digits > limits.MAX_DIGITS:
        raise LimitError(
            f"this needs the moments to {digits:,} digits, and the limit is {limits.MAX_DIGITS:,}; "
            "ask for a lower degree or fewer digits, or move the measure towards the origin"
        )
    return digits
