"""Moments of semi-algebraic measures to very high degree, with proven error bounds."""

from typing import TYPE_CHECKING

from holorec.lazy import export_lazily

__version__ = "0.1.0"

# A public name stands here twice: for type checkers, and for loading it at its first use.
if TYPE_CHECKING:
    from holorec.algebra import GroebnerBasis as GroebnerBasis
    from holorec.algebra import Ideal as Ideal
    from holorec.algebra import Operator as Operator
    from holorec.algebra import OreAlgebra as OreAlgebra
    from holorec.algebra import ShiftAlgebra as ShiftAlgebra
    from holorec.algebra import Submodule as Submodule
    from holorec.algebra import WeylAlgebra as WeylAlgebra
    from holorec.algebra import moment_recurrences as moment_recurrences
    from holorec.errors import HolorecError as HolorecError
    from holorec.errors import HolorecWarning as HolorecWarning
    from holorec.errors import InputError as InputError
    from holorec.errors import LimitError as LimitError
    from holorec.errors import MemoryLimitError as MemoryLimitError
    from holorec.errors import TimeLimitError as TimeLimitError
    from holorec.errors import UnsupportedError as UnsupportedError
    from holorec.formats import read_moments as read_moments
    from holorec.holonomic.analytic.functions import DFinite as DFinite
    from holorec.holonomic.analytic.functions import transition_matrix as transition_matrix
    from holorec.holonomic.annihilators import annihilator as annihilator
    from holorec.holonomic.integrals import IntegralEquations as IntegralEquations
    from holorec.holonomic.integrals import integral_equations as integral_equations
    from holorec.holonomic.results import Integration as Integration
    from holorec.holonomic.results import Restriction as Restriction
    from holorec.inverse.atoms import Atoms as Atoms
    from holorec.inverse.atoms import recover_atoms as recover_atoms
    from holorec.inverse.exp_poly import recover_exp_poly as recover_exp_poly
    from holorec.inverse.fit import Fit as Fit
    from holorec.inverse.holonomic import recover_density as recover_density
    from holorec.inverse.holonomic import recover_holonomic as recover_holonomic
    from holorec.inverse.holonomic import recover_support as recover_support
    from holorec.inverse.signals.recovery import recover_signal as recover_signal
    from holorec.inverse.signals.samples import moments_of_samples as moments_of_samples
    from holorec.inverse.signals.signal import Signal as Signal
    from holorec.inverse.verdicts import RecoveryError as RecoveryError
    from holorec.measures.batches import moments_many as moments_many
    from holorec.measures.densities.normal import Gaussian as Gaussian
    from holorec.measures.densities.normal import gaussian as gaussian
    from holorec.measures.measure import Measure as Measure
    from holorec.recurrences.guessing.guess import GuessedSystem as GuessedSystem
    from holorec.recurrences.guessing.guess import guess as guess
    from holorec.recurrences.system import RecurrenceSystem as RecurrenceSystem
    from holorec.recurrences.table import Table as Table
else:
    __all__, __getattr__, __dir__ = export_lazily(
        __name__,
        {
            "algebra": [
                "GroebnerBasis",
                "Ideal",
                "Operator",
                "OreAlgebra",
                "ShiftAlgebra",
                "Submodule",
                "WeylAlgebra",
                "moment_recurrences",
            ],
            "errors": [
                "HolorecError",
                "HolorecWarning",
                "InputError",
                "LimitError",
                "MemoryLimitError",
                "TimeLimitError",
                "UnsupportedError",
            ],
            "formats": ["read_moments"],
            "holonomic.analytic.functions": ["DFinite", "transition_matrix"],
            "holonomic.annihilators": ["annihilator"],
            "holonomic.integrals": ["IntegralEquations", "integral_equations"],
            "holonomic.results": ["Integration", "Restriction"],
            "inverse.atoms": ["Atoms", "recover_atoms"],
            "inverse.exp_poly": ["recover_exp_poly"],
            "inverse.fit": ["Fit"],
            "inverse.holonomic": ["recover_density", "recover_holonomic", "recover_support"],
            "inverse.signals.recovery": ["recover_signal"],
            "inverse.signals.samples": ["moments_of_samples"],
            "inverse.signals.signal": ["Signal"],
            "inverse.verdicts": ["RecoveryError"],
            "measures.batches": ["moments_many"],
            "measures.measure": ["Measure"],
            "measures.densities.normal": ["Gaussian", "gaussian"],
            "recurrences.guessing.guess": ["GuessedSystem", "guess"],
            "recurrences.system": ["RecurrenceSystem"],
            "recurrences.table": ["Table"],
        },
    )
