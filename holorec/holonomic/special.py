"""The elementary and special functions, as elements of a tower."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import prod
from typing import Any

from flint import fmpq

from holorec import limits
from holorec.errors import LimitError
from holorec.holonomic.functions import Function, NamedDerivative, NoInverse, Tower

HALF = Fraction(1, 2)


class NotAlgebraic(ArithmeticError):
    """A composition leaves the holonomic functions. The argument is the inner function at fault."""


class Undefined(ArithmeticError):
    """A special function has no value for these orders; the argument says why."""


def _algebraic(function: Function) -> Function:
    if not function.is_algebraic():
        raise NotAlgebraic(function)
    return function


def exponential(argument: Function) -> Function:
    for slope in argument.gradient:
        _algebraic(slope)
    return argument.tower.exponential(argument)


def _primitive(name: str, argument: Function, slope: Function) -> Function:
    """The function of `argument` whose derivative there is `slope`."""
    return argument.tower.function(NamedDerivative(name, (argument,)), lambda k: slope * argument.gradient[k])


def logarithm(argument: Function) -> Function:
    if argument and argument.is_constant():
        return argument.tower.constant(NamedDerivative("log", (argument,)))
    try:
        return _primitive("log", argument, argument.inverse)
    except NoInverse:
        raise NotAlgebraic(argument) from None


def power(base: Function, exponent: Function) -> Function:
    tower, ratio = base.tower, exponent.ratio()
    # The rational part of the exponent goes into a root, so that x^a and x^(a + 1) are seen to be related.
    value = fmpq(0)
    if ratio is not None and ratio.denominator.is_one():
        value = ratio.numerator(*[fmpq(0)] * tower.context.nvars())
    fraction, rest = Fraction(int(value.p), int(value.q)), exponent - value
    if abs(fraction) > limits.MAX_EXPRESSION_DEGREE:
        raise LimitError(f"an exponent is above {limits.MAX_EXPRESSION_DEGREE}; use a smaller power")
    if fraction.denominator == 1:
        result = base**fraction.numerator
    elif not base:
        result = base if fraction > 0 else base.inverse
    else:
        count = dict(next(iter(base.terms))).get(tower.pi, 0)
        reduced = base * tower.atom(tower.pi, -count)
        if not reduced.is_algebraic():
            return exponential(exponent * logarithm(base))
        result = tower.root(reduced, fraction) * tower.atom(tower.pi, count * fraction)
    return result * exponential(rest * logarithm(base)) if rest else result


def _circular(u: Function, sign: int, hyperbolic: bool) -> Function:
    """The sine (sign -1) or cosine (sign 1), through exponentials, which know all their identities."""
    unit = u.tower.lift(1) if hyperbolic else u.tower.root(-1, HALF)
    rising = exponential(unit * u)
    return (rising + sign * rising.inverse) / (2 if sign > 0 else 2 * unit)


def _reciprocal_root(u: Function) -> Function:
    return u.tower.root(_algebraic(u), -HALF)


def _error_function(name: str, u: Function, sign: int) -> Function:
    return _primitive(name, u, 2 * u.tower.atom(u.tower.pi, -HALF) * exponential(sign * _algebraic(u) ** 2))


def solution(form: NamedDerivative, coefficients: Sequence[Any]) -> Function:
    """The form of a function F with sum(c[k] * F^(k)) = 0 at the form's last argument."""
    argument = _algebraic(form.arguments[-1])
    if form.order == len(coefficients) - 1:
        lower = (solution(form._replace(order=k), coefficients) * c for k, c in enumerate(coefficients[:-1]))
        return -argument.tower.sum(lower) / coefficients[-1]
    following = form._replace(order=form.order + 1)
    return argument.tower.function(form, lambda k: solution(following, coefficients) * argument.gradient[k])


def _airy(name: str, order: int) -> Callable[[Function], Function]:
    return lambda z: solution(NamedDerivative(name, (z,), order), [-z, 0, 1])


def _bessel(name: str, order: Function, z: Function) -> Function:
    """Orders that differ by integers share their atoms."""
    value = order.number()
    steps = 0 if value is None else int(value.floor())
    if abs(steps) > limits.MAX_FUNCTION_ORDER:
        raise LimitError(f"the order of {name} is limited to {limits.MAX_FUNCTION_ORDER}; use a smaller one")
    n = order - steps
    square = z * z if name in ("besselj", "bessely") else -z * z
    current, slope = (
        solution(NamedDerivative(name, (n, z), k), [square - n * n, z, z * z]) for k in range(2)
    )
    # The signs in F(n + 1) = up * (F' - n/z F) and F(n - 1) = down * (F' + n/z F).
    up, down = {"besseli": (1, 1), "besselk": (-1, -1)}.get(name, (-1, 1))
    step, sign, back = (1, up, down) if steps > 0 else (-1, down, up)
    for _ in range(abs(steps)):
        following = sign * (slope - step * n / z * current)
        n = n + step
        current, slope = following, back * current - step * n / z * following
    return current


def hypergeometric(upper: Sequence[Function], lower: Sequence[Function], z: Function) -> Function:
    tower = z.tower

    def first_zero(orders: Sequence[Function]) -> int | None:
        values = (order.number() for order in orders)
        return min((-int(v.p) for v in values if v is not None and v.q == 1 and v <= 0), default=None)

    def rising(orders: Sequence[Function], k: int) -> Function:
        return prod((order + k for order in orders), start=tower.lift(1))

    degree, pole = first_zero(upper), first_zero(lower)
    if pole is not None and (degree is None or degree > pole):
        raise Undefined("a lower parameter is zero or a negative integer")
    if degree is not None:
        if degree > limits.MAX_FUNCTION_ORDER:
            raise LimitError(
                f"the degree of hyper is limited to {limits.MAX_FUNCTION_ORDER}; use a lower one"
            )
        terms = [tower.lift(1)]
        for k in range(degree):
            terms.append(terms[-1] * z * rising(upper, k) / (rising(lower, k) * (k + 1)))
        return tower.sum(terms)
    if len(upper) > len(lower) + 1:
        raise Undefined("the series diverges, having more than one upper parameter beyond the lower ones")
    coefficients = [tower.lift(0)] * (len(lower) + 2)
    for shifts, factor in (([tower.lift(0), *(b - 1 for b in lower)], tower.lift(1)), (upper, -z)):
        # The product of the (z D + shift), as coefficients of the z^k D^k.
        product = [factor]
        for shift in shifts:
            pairs = enumerate(zip([*product, 0], [0, *product], strict=True))
            product = [(shift + k) * same + previous for k, (same, previous) in pairs]
        for k, c in enumerate(product):
            coefficients[k] += c * z**k
    return solution(NamedDerivative("hyper", (tuple(upper), tuple(lower), z)), coefficients)


def _jacobi_equation(n: Any, a: Any, b: Any, z: Function) -> list[Any]:
    return [n * (n + a + b + 1), b - a - (a + b + 2) * z, 1 - z * z]


_HALF = fmpq(1, 2)

# The coefficients of F, F' and F'' in the equation of each classical family, for any degree n.
POLYNOMIAL_FAMILIES: dict[str, Callable[..., list[Any]]] = {
    "jacobi": _jacobi_equation,
    "legendre": lambda n, z: _jacobi_equation(n, 0, 0, z),
    "chebyshevt": lambda n, z: _jacobi_equation(n, -_HALF, -_HALF, z),
    "chebyshevu": lambda n, z: _jacobi_equation(n, _HALF, _HALF, z),
    "gegenbauer": lambda n, a, z: _jacobi_equation(n, a - _HALF, a - _HALF, z),
    "assoc_legendre": lambda n, m, z: [n * (n + 1) - m * m / (1 - z * z), -2 * z, 1 - z * z],
    "hermite": lambda n, z: [2 * n, -2 * z, 1],
    "hermite_prob": lambda n, z: [n, -z, 1],
    "laguerre": lambda n, z: [n, 1 - z, z],
    "assoc_laguerre": lambda n, a, z: [n, a + 1 - z, z],
}

FUNCTIONS: dict[str, Callable[..., Function]] = {
    "exp": exponential,
    "log": logarithm,
    "sqrt": lambda u: power(u, u.tower.lift(fmpq(1, 2))),
    "cbrt": lambda u: power(u, u.tower.lift(fmpq(1, 3))),
    "sin": lambda u: _circular(u, -1, False),
    "cos": lambda u: _circular(u, 1, False),
    "sinh": lambda u: _circular(u, -1, True),
    "cosh": lambda u: _circular(u, 1, True),
    "sinc": lambda u: _circular(u, -1, False) / u,
    "asin": lambda u: _primitive("asin", u, _reciprocal_root(1 - u * u)),
    "acos": lambda u: u.tower.atom(u.tower.pi) / 2 - FUNCTIONS["asin"](u),
    "atan": lambda u: _primitive("atan", u, _algebraic(1 + u * u).inverse),
    "asinh": lambda u: _primitive("asinh", u, _reciprocal_root(1 + u * u)),
    "acosh": lambda u: _primitive("acosh", u, _reciprocal_root(u - 1) * _reciprocal_root(u + 1)),
    "atanh": lambda u: _primitive("atanh", u, _algebraic(1 - u * u).inverse),
    "erf": lambda u: _error_function("erf", u, -1),
    "erfc": lambda u: 1 - _error_function("erf", u, -1),
    "erfi": lambda u: _error_function("erfi", u, 1),
    "airyai": _airy("airyai", 0),
    "airybi": _airy("airybi", 0),
    "airyaiprime": _airy("airyai", 1),
    "airybiprime": _airy("airybi", 1),
}


def _register_derived_functions() -> None:
    def of_reciprocal(name: str) -> Callable[[Function], Function]:
        return lambda u: FUNCTIONS[name](_algebraic(u).inverse)

    def quotient(top: str | None, bottom: str) -> Callable[[Function], Function]:
        return lambda u: FUNCTIONS[bottom](u).inverse * (FUNCTIONS[top](u) if top else 1)

    for h in ("", "h"):
        for name, other in (("acot", "atan"), ("asec", "acos"), ("acsc", "asin")):
            FUNCTIONS[name + h] = of_reciprocal(other + h)
        for name, top, bottom in (("tan", "sin", "cos"), ("cot", "cos", "sin")):
            FUNCTIONS[name + h] = quotient(top + h, bottom + h)
        FUNCTIONS["sec" + h], FUNCTIONS["csc" + h] = quotient(None, "cos" + h), quotient(None, "sin" + h)
    FUNCTIONS.update({f"bessel{kind}": partial(_bessel, f"bessel{kind}") for kind in "jyik"})


_register_derived_functions()


def evaluated(polynomial: Any, values: Sequence[Function], tower: Tower) -> Function:
    """A polynomial at one function for each of its generators."""
    powers: dict[tuple[int, int], Function] = {}
    terms = []
    for exponents, coefficient in polynomial.terms():
        term = tower.lift(coefficient)
        for key in enumerate(map(int, exponents)):
            if key[1]:
                if key not in powers:
                    powers[key] = values[key[0]] ** key[1]
                term = term * powers[key]
        terms.append(term)
    return tower.sum(terms)
