"""Moments of semi-algebraic measures to very high degree, with proven error bounds."""

from holorec.algebra import (
    GroebnerBasis,
    Ideal,
    Operator,
    OreAlgebra,
    ShiftAlgebra,
    Submodule,
    WeylAlgebra,
    moment_recurrences,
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
from holorec.holonomic.annihilators import annihilator
from holorec.holonomic.integrals import IntegralEquations, integral_equations
from holorec.holonomic.results import Integration, Restriction
from holorec.measures.measure import Measure
from holorec.recurrences.guessing.guess import GuessedSystem, guess
from holorec.recurrences.system import RecurrenceSystem
from holorec.recurrences.table import Table

__version__ = "0.1.0"

__all__ = [
    "GroebnerBasis",
    "GuessedSystem",
    "HolorecError",
    "HolorecWarning",
    "Ideal",
    "InputError",
    "IntegralEquations",
    "Integration",
    "LimitError",
    "Measure",
    "MemoryLimitError",
    "Operator",
    "OreAlgebra",
    "RecurrenceSystem",
    "Restriction",
    "ShiftAlgebra",
    "Submodule",
    "Table",
    "TimeLimitError",
    "UnsupportedError",
    "WeylAlgebra",
    "annihilator",
    "guess",
    "integral_equations",
    "moment_recurrences",
    "read_moments",
]
