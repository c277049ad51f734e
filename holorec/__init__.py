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
from holorec.holonomic.analytic.functions import DFinite, transition_matrix
from holorec.holonomic.annihilators import annihilator
from holorec.holonomic.integrals import IntegralEquations, integral_equations
from holorec.holonomic.results import Integration, Restriction
from holorec.inverse.atoms import Atoms, recover_atoms
from holorec.inverse.exp_poly import recover_exp_poly
from holorec.inverse.fit import Fit
from holorec.inverse.holonomic import recover_density, recover_holonomic, recover_support
from holorec.inverse.signals.recovery import recover_signal
from holorec.inverse.signals.samples import moments_of_samples
from holorec.inverse.signals.signal import Signal
from holorec.inverse.verdicts import RecoveryError
from holorec.measures.measure import Measure
from holorec.recurrences.guessing.guess import GuessedSystem, guess
from holorec.recurrences.system import RecurrenceSystem
from holorec.recurrences.table import Table

__version__ = "0.1.0"

__all__ = [
    "Atoms",
    "DFinite",
    "Fit",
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
    "RecoveryError",
    "RecurrenceSystem",
    "Restriction",
    "ShiftAlgebra",
    "Signal",
    "Submodule",
    "Table",
    "TimeLimitError",
    "UnsupportedError",
    "WeylAlgebra",
    "annihilator",
    "guess",
    "integral_equations",
    "moment_recurrences",
    "moments_of_samples",
    "read_moments",
    "recover_atoms",
    "recover_density",
    "recover_exp_poly",
    "recover_holonomic",
    "recover_signal",
    "recover_support",
    "transition_matrix",
]
