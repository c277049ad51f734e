"""Moments of semi-algebraic measures to very high degree, with proven error bounds."""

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
    "Table",
    "TimeLimitError",
    "UnsupportedError",
    "read_moments",
]
