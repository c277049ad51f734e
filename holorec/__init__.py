"""Moments of semi-algebraic measures to very high degree, with proven error bounds."""

from holorec.algebra import (
    Operator,
    OreAlgebra,
    ShiftAlgebra,
    WeylAlgebra,
)
from holorec.errors import (
    HolorecError,
    HolorecWarning,
    InputError,
    LimitError,
    MemoryLimitError,
    TimeLimitError,
    UnsupportedError,
)
from holorec.formats import read_moments
from holorec.recurrences.table import Table

__version__ = "0.1.0"

__all__ = [
    "HolorecError",
    "HolorecWarning",
    "InputError",
    "LimitError",
    "MemoryLimitError",
    "Operator",
    "OreAlgebra",
    "ShiftAlgebra",
    "Table",
    "TimeLimitError",
    "UnsupportedError",
    "WeylAlgebra",
    "read_moments",
]
