"""Which polynomials the entries of a table are the moments of."""

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from holorec.errors import InputError
from holorec.syntax import describe, to_rational
from holorec.syntax.arguments import is_list

MONOMIAL = "monomial"
BASES = (MONOMIAL, "chebyshev", "legendre")

Box = tuple[tuple[fmpq, fmpq], ...]


def read_basis(basis: Any, box: Any) -> str:
    """The checked name. The box is only looked at for whether it is given."""
    name = basis.strip().lower() if isinstance(basis, str) else None
    if name is None or name not in BASES:
        raise InputError(f"basis must be one of {', '.join(map(repr, BASES))}, not {describe(basis)}")
    if name == MONOMIAL and box is not None:
        raise InputError('monomials have no box; leave it out, or add basis="chebyshev" or "legendre"')
    return name


def read_box(box: Any, variables: tuple[str, ...]) -> Box:
    """From a pair of ends for each variable, as a list or by name, or from one pair for all."""
    sides = box
    if isinstance(box, dict):
        named = {str(name): side for name, side in box.items()}
        sides = [named[name] for name in variables] if named.keys() == set(variables) else None
    elif is_list(box) and not any(map(is_list, box)):
        sides = [box] * len(variables)
    if not is_list(sides) or [is_list(side) and len(side) for side in sides] != [2] * len(variables):
        raise InputError(
            f"box must be a pair (lower, upper) for each of {', '.join(variables)}, or one pair for all, "
            f"not {describe(box)}"
        )
    ends = tuple((to_rational(lower), to_rational(upper)) for lower, upper in sides)
    for name, (lower, upper) in zip(variables, ends, strict=True):
        if not lower < upper:
            raise InputError(
                f"the box must have its lower end first, but {name} goes from {lower} to {upper}"
            )
    return ends


def box_as_text(box: Box) -> list[list[str]]:
    return [[str(lower), str(upper)] for lower, upper in box]


def family(basis: str, side: tuple[fmpq, fmpq], kind: Any) -> Iterator[Any]:
    lower, upper = side
    variable = kind([-(lower + upper) / (upper - lower), 2 / (upper - lower)])
    before, last, k = kind([1]), variable, 1
    yield before
    while True:
        yield last
        share = fmpq(1) if basis == "chebyshev" else fmpq(k, k + 1)
        before, last, k = last, last * (variable * (1 + share)) - before * share, k + 1
