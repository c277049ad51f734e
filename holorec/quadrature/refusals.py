"""The errors that several methods raise about a density."""

from collections.abc import Iterable

from flint import arb, fmpq

from holorec.errors import InputError


def shown(number: fmpq) -> str:
    return str(number) if number.height_bits() < 20 else arb(number).str(8, radius=False)


def shown_point(point: Iterable[fmpq]) -> str:
    """Roughly."""
    return f"({', '.join(shown(fmpq((x * 2**20).round(), 2**20)) for x in point)})"


def not_real(place: str) -> InputError:
    return InputError(
        f"the density is not real near {place}: it takes a root or a logarithm of a negative number, or "
        "a function beyond its branch point; change the region, or use abs"
    )


def seems_zero() -> InputError:
    return InputError("the density cannot be told from 0 on this region, or on a part of it; simplify it")


def slow_decay(highest: int) -> InputError:
    """In several variables, for a density with a term that has no moments beyond this degree."""
    if highest < 0:
        return InputError(
            "the density decays too slowly, so the integral diverges; bound the region, or simplify the "
            "density if terms cancel"
        )
    return InputError(
        "the density decays only like a power toward infinity, so the integral may diverge for moments "
        f"beyond degree {highest}; ask for no more, or bound the region"
    )


def no_recurrence() -> InputError:
    return InputError(
        "the density decays only like a power, so it has only finitely many moments, and no recurrence that "
        "holds at every index; bound the region"
    )
