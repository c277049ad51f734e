"""What a recovery says about itself, and how it refuses."""

import inspect
import warnings
from dataclasses import dataclass
from pathlib import Path

from holorec import limits
from holorec.errors import HolorecWarning, InputError, LimitError
from holorec.inverse.data import Data
from holorec.recurrences.indexing import count_up_to

CLEAR_GAP = 10
_USELESS_GAP = 3  # below this, quite different models fit as well
_USELESS_ERROR = 0.2  # of a unit vector
_DOUBTFUL_ERROR = 0.03


class RecoveryError(InputError):
    """The moments fit no model of the kind asked for, or several, or are too few to tell."""


@dataclass(frozen=True)
class Quality:
    residual: float = 0.0  # of the equations, relative to the size of their terms
    gap: float = float("inf")  # the next singular value over the one that belongs to the solution
    error: float = 0.0  # an estimate of the distance from the true unit vector of coefficients


def too_few(data: Data, what: str, least: int, sure: int | None = None) -> RecoveryError:
    enough = f", and degree {sure} always suffices for exact moments" if sure and sure > least else ""
    return RecoveryError(
        f"too few moments: {what} needs at least the {count_up_to(data.size, least):,} moments up to degree "
        f"{least}{enough}; these reach only degree {data.degree}"
    )


def no_model(data: Data, what: str, way_out: str) -> RecoveryError:
    accuracy = "say so with digits=" if not data.is_stated else "lower digits="
    return RecoveryError(f"no {what} fits {data.describe()}; {way_out}; if they are noisier, {accuracy}")


def no_density() -> RecoveryError:
    return RecoveryError(
        "a polynomial annihilates this measure, so it lies on points or curves and has no density; "
        "for points, use recover_atoms"
    )


def several_models(data: Data, what: str) -> RecoveryError:
    more = "more moments" if data.is_exact else "more digits or more moments"
    return RecoveryError(f"{data.describe()} do not determine {what}: several fit as well; give {more}")


def judge(data: Data, gap: float, error: float, what: str) -> None:
    """Refuses a solution that the data do not single out, and warns of one that they barely do."""
    if gap < _USELESS_GAP or error > _USELESS_ERROR:
        raise several_models(data, what)
    if gap < CLEAR_GAP or error > _DOUBTFUL_ERROR:
        warn(f"{data.describe()} barely determine {what}, so the error may exceed its estimate")


def check_unknowns(count: int) -> None:
    if count > limits.MAX_INVERSE_UNKNOWNS:
        raise LimitError(
            f"this model has {count:,} unknown coefficients; the limit is {limits.MAX_INVERSE_UNKNOWNS:,}, "
            "so use lower degrees"
        )


def warn(message: str) -> None:
    """A HolorecWarning that points at the caller of the library."""
    frame, level, folder = inspect.currentframe(), 1, str(Path(__file__).parent)
    while frame is not None and frame.f_code.co_filename.startswith(folder):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, HolorecWarning, stacklevel=level)


def warn_of_noise(data: Data, caveat: str = "") -> None:
    """For floats whose noise has been estimated. A few digits are lost in any computation."""
    if data.digits < 11:
        warn(
            f"the moments fit only to about {data.digits:.0f} digits, which is taken to be their noise; "
            f"if that is right, say so with digits={caveat}"
        )


def warn_unconfirmed(what: str) -> None:
    warn(
        f"no moments are left over to confirm {what}, so it is right only if the model is; give more moments"
    )
