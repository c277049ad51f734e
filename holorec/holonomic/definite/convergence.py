"""The conditions under which an integral converges, locally uniformly in the other variables."""

from itertools import product
from typing import Any

import sympy

from holorec.errors import InputError
from holorec.holonomic.definite.assumptions import Assumptions, NotShown
from holorec.holonomic.definite.asymptotics import End
from holorec.holonomic.definite.forms import split_complex
from holorec.holonomic.definite.regularity import Box, positivity
from holorec.holonomic.definite.series import AsymptoticSeries, Block, Imprecise, Magnitude

# With real arguments, these and their derivatives grow no faster than a power.
_TEMPERED = (
    *(sympy.log, sympy.asin, sympy.atan, sympy.asinh, sympy.acosh, sympy.atanh, sympy.erf),
    *(sympy.besselj, sympy.bessely, sympy.besselk, sympy.airyai, sympy.airyaiprime),
)
# Beyond this many mixed terms of the highest degree, the choices of their signs are too many.
_MOST_MIXED_TERMS = 6


def converges_at(end: End, integrand: Any) -> bool:
    """Assumes what convergence at this end needs. The result says whether the decay is exponential."""

    def question(series: AsymptoticSeries) -> bool:
        decays = [_block_converges(end, scale, block) for scale, block in series.blocks.items()]
        return all(decays)

    return end.examine(integrand, question)


def _block_converges(end: End, scale: Magnitude, block: Block) -> bool:
    assumptions = end.assumptions
    parts = [(power, *split_complex(c)) for power, c in scale.growth]
    rate = next((real for _, real, _ in parts if real != 0), None)
    if any(c.has(*end.others) for _, c in scale.growth) or (end.others and parts and rate is None):
        raise NotShown(f"the behaviour at {end} is not uniform in the other variables")
    if rate is not None:
        condition = assumptions.positive(-rate)
    else:
        # As dt is de/e^2 at infinity. An oscillation gains its degree, by integration by parts.
        margin = split_complex(scale.shift)[0] + block.valuation() + (-1 if end.point.is_infinite else 1)
        condition = assumptions.positive(margin - (parts[0][0] if parts else 0))
        condition &= assumptions.nonzero(parts[0][2]) if parts else sympy.true
    if assumptions.assume(condition):
        return rate is not None
    if not block.terms:
        raise Imprecise(f"the integrand may be too large at {end}")
    raise InputError(
        f"the integral diverges at {end}, or converges for exceptional values of the other names only; "
        "change the limits, or add a factor that decays there"
    )


def decays_in_box(integrand: Any, box: Box, assumptions: Assumptions) -> None:
    """Assumes enough for each term to decay exponentially towards all the infinite faces of a box."""
    unbounded = [variable for variable, ends in box.items() if any(end.is_infinite for end in ends)]
    for term in sympy.Add.make_args(integrand):
        factors = sympy.sift(sympy.Mul.make_args(term), lambda factor: isinstance(factor, sympy.exp))
        for part in sympy.Mul(*factors[False]).atoms(sympy.Function):
            if part.has(*unbounded) and (part.has(sympy.I) or not isinstance(part, _TEMPERED)):
                raise NotShown(f"the growth of {part} in several variables is unknown")
        exponent = split_complex(sympy.Add(*(factor.args[0] for factor in factors[True])))[0]
        if not exponent.is_polynomial(*box) or not _is_coercive(exponent, unbounded, box, assumptions):
            raise NotShown(f"exp({exponent}) is not seen to decay in all directions, so it may diverge")


def _is_coercive(exponent: Any, unbounded: list[Any], box: Box, assumptions: Assumptions) -> bool:
    """The highest pure powers must be negative, and outweigh the rest by the inequality of the means."""
    terms = sympy.Poly(exponent, *unbounded).as_dict()

    def signs(monomial: tuple[int, ...]) -> set[int]:
        """Those that the monomial takes far away from the coordinate hyperplanes."""
        options = [
            {int(sympy.sign(end)) ** power for end in box[variable] if end.is_infinite}
            for variable, power in zip(unbounded, monomial, strict=True)
        ]
        return {int(sympy.prod(choice)) for choice in product(*options)}

    def keeps_sign(monomial: tuple[int, ...]) -> bool:
        return len(signs(monomial)) == 1 and all(
            power % 2 == 0 or (box[variable][0].is_nonnegative or box[variable][1].is_nonpositive)
            for variable, power in zip(unbounded, monomial, strict=True)
        )

    count = len(unbounded)
    degrees = [max((m[k] for m in terms if m[k] == sum(m)), default=0) for k in range(count)]
    powers = [tuple(degrees[k] * (j == k) for j in range(count)) for k in range(count)]
    if not all(degrees) or any(len(signs(power)) > 1 for power in powers):
        return False
    reserves = [-signs(power).pop() * terms.pop(power) for power in powers]
    required, mixed = list(reserves), []
    for monomial, c in terms.items():
        shares = [sympy.Rational(power, degree) for power, degree in zip(monomial, degrees, strict=True)]
        if sum(shares) > 1:
            if not keeps_sign(monomial):
                return False
            required.append(-signs(monomial).pop() * c)
        elif sum(shares) == 1:
            choices = {0, *signs(monomial)} if keeps_sign(monomial) else {1, -1}
            mixed.append([[sign * c * share for share in shares] for sign in sorted(choices)])
    if len(mixed) > _MOST_MIXED_TERMS:
        return False
    for choice in product(*mixed):
        required += [reserve - sum(loss[k] for loss in choice) for k, reserve in enumerate(reserves)]
    return assumptions.assume(sympy.And(*(positivity(value, box, assumptions) for value in set(required))))
