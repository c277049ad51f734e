"""The public face of numerical evaluation."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, fmpq

from holorec import syntax
from holorec.algebra import Operator, WeylAlgebra
from holorec.errors import InputError
from holorec.holonomic.analytic.equations import Equation, Point, norm_of
from holorec.holonomic.analytic.paths import transition
from holorec.holonomic.analytic.reading import ExpressionReader, rational_value
from holorec.holonomic.analytic.values import constant
from holorec.precision import bits_for, log2_size, midpoint, read_digits, until_accurate, working_precision
from holorec.syntax.arguments import is_list
from holorec.syntax.literals import is_instance


class DFinite:
    """The solution of a linear differential equation that has given initial values.

    >>> DFinite("Dx^2 + 1", [0, 1])("pi/6", digits=20).real.str(15, radius=False)
    '0.500000000000000'

    At an ordinary point `at`, `initial` lists the value and the first derivatives. At a regular singular
    point it maps pairs (exponent, k) to the coefficients of (x - at)^exponent log(x - at)^k; an exponent
    alone stands for k = 0, and what is left out is 0. Numbers may be complex, balls, or text such as
    "sqrt(pi)". `decays=True` states that the solution decays exponentially toward each infinite end of a
    region on which it is a density. Initial values cannot prove that where other solutions do not.
    """

    def __init__(self, operator: Any, initial: Any, at: Any = 0, decays: bool = False) -> None:
        if not isinstance(decays, bool):
            raise InputError("decays must be True or False")
        self._operator, self._equation = _read_equation(operator)
        self._decays = decays
        self._start = _read_point(at)
        self._arguments = initial, at
        self._initial = _read_initial(initial, self._equation, self._start)

    @property
    def operator(self) -> Operator:
        return self._operator

    @property
    def singular_points(self) -> list[Any]:
        """The finite singular points of the equation, as exact objects that serve as ends of a path."""
        return list(self._equation.singular_points)

    def __call__(self, point: Any, digits: int = 15, *, via: Any = ()) -> acb:
        """The value, continued along straight lines through the points `via`.

        At a regular singular point it is the limit. The ball has a relative radius of at most 10^-digits,
        unless the value is about 0 or the data are balls that do not allow it.
        """
        end = _read_point(point)
        singularity = self._equation.singularity(end)
        if singularity is None:
            return self._coordinates(end, via, digits, lambda values: values[:1])[0]

        def limit(values: list[acb]) -> list[acb]:
            total = acb(0)
            for monomial, value in zip(singularity.monomials, values, strict=True):
                if (monomial.exponent, monomial.logs) == (0, 0):
                    total += value
                elif not value.is_zero() and not acb(monomial.exponent).real > 0:
                    raise InputError(
                        f"solutions of the equation need not have a limit at the singular point {end}; "
                        "expansion() gives the coefficients there"
                    )
            return [total]

        return self._coordinates(end, via, digits, limit)[0]

    def derivatives(self, point: Any, digits: int = 15, *, via: Any = ()) -> list[acb]:
        """The value and the derivatives below the order of the equation, at an ordinary point."""
        end = _read_point(point)
        if self._equation.singularity(end):
            raise InputError(f"{end} is a singular point of the equation; use expansion() there")
        return self._coordinates(end, via, digits, list)

    def expansion(self, point: Any, digits: int = 15, *, via: Any = ()) -> dict[tuple[Any, int], acb]:
        """The coefficients that fix the function at a regular singular point, in the form of `initial`.

        An exponent is an `fmpq`, or else a complex float near it. Powers and logarithms have their
        principal values on the last line of the path.
        """
        end = _read_point(point)
        if not self._equation.singularity(end):
            raise InputError(f"{end} is not a singular point of the equation; use derivatives() there")
        return dict(zip(_labels(self._equation, end), self._coordinates(end, via, digits, list), strict=True))

    def _coordinates(
        self, end: Point, via: Any, digits: int, select: Callable[[list[acb]], list[acb]]
    ) -> list[acb]:
        path = [self._start, *_read_path(via), end]

        def compute() -> tuple[list[acb], arb]:
            matrix, initial = transition(self._equation, path), [value.ball() for value in self._initial]
            values = (matrix * acb_mat([[value] for value in initial])).entries()
            # A solution can fall about as much as another one grows.
            size = norm_of(matrix.entries())
            return select(values), norm_of(initial) * size.min(1 / size)

        return _refine(compute, digits, path, self._initial)

    def __reduce__(self) -> tuple[Any, ...]:
        return DFinite, (self._operator, *self._arguments, self._decays)

    def __repr__(self) -> str:
        initial, at = map(syntax.describe, self._arguments)
        return f"DFinite({str(self._operator)!r}, {initial}, at={at}{', decays=True' * self._decays})"


def transition_matrix(operator: Any, path: Any, digits: int = 15) -> acb_mat:
    """The matrix that takes the initial values of any solution at the start of a path to those at its end.

    They are derivatives at an ordinary point. At a regular singular one they are the coefficients of
    `DFinite.expansion`, ordered by exponent and then by the power of the logarithm.
    """
    equation, points = _read_equation(operator)[1], _read_path(path)
    if len(points) < 2:
        raise InputError("a path needs a start and an end, as in [0, 1]")

    def compute() -> tuple[list[acb], arb]:
        entries = transition(equation, points).entries()
        return entries, norm_of(entries).min(arb(1))

    return acb_mat(equation.order, equation.order, _refine(compute, digits, points, []))


def _refine(
    compute: Callable[[], tuple[list[acb], arb]], digits: Any, path: list[Point], data: list[Point]
) -> list[acb]:
    """Raises the precision until each ball has its digits, or is tiny against the scale given with it."""
    target = bits_for(read_digits(digits)) + 1
    known, previous = min(map(accuracy_of, [*path, *data])), np.inf

    def attempt(bits: int) -> tuple[list[acb], float]:
        nonlocal previous
        with working_precision(bits):
            values, scale = compute()
        missing = max(
            log2_size(value.rad()) + 2 * target - log2_size(scale)
            if value.contains(0)
            else log2_size(value.rad()) + target - log2_size(value.abs_lower())
            for value in [*(value for value in values if not value.is_exact()), acb(1)]
        )
        if missing <= 0 or (bits > known + 64 and missing > previous - 1 and missing < np.inf):
            return values, 0
        if bits > 16 * known + 4096:
            raise InputError(
                "the balls among the data are too wide to give a finite result; use exact values"
            )
        previous = missing
        return values, min(missing, 2 * bits)

    return until_accurate(
        attempt, target + 64 + 2 * max(point.bits for point in path), "ask for fewer digits"
    )


class _Ball(Point):
    """A number that is known only this well."""

    def __init__(self, value: acb) -> None:
        super().__init__(lambda: value)


def accuracy_of(number: Point) -> float:
    """The bits that the user gave."""
    return max(number.ball().rel_accuracy_bits(), 0) if isinstance(number, _Ball) else np.inf


def _read_equation(source: Any) -> tuple[Operator, Equation]:
    if not isinstance(source, Operator):
        names = syntax.names(syntax.parse(source))
        variables = {name[1:] for name in names if name[0] == "D" and name[1:]}
        if len(variables) != 1:
            raise InputError('the equation must be an operator in one derivative, such as "Dx^2 - x"')
        source = WeylAlgebra(variables.pop(), rational=True)(source)
    if len(source.algebra.derivatives) != 1 or source.algebra.modulus or source.order() < 1:
        raise InputError("the equation must be an operator over Q of order 1 or more, in one derivative")
    return source, Equation.of(source)


def _read_path(points: Any) -> list[Point]:
    if not is_list(points):
        raise InputError("the points of a path must come as a list, such as [1j, 1 + 1j]")
    return [_read_point(point) for point in points]


def _read_point(source: Any) -> Point:
    """A real number or text, a complex number, a pair of real and imaginary part, or a ball."""
    if isinstance(source, Point):
        return source
    if isinstance(source, arb | acb):
        ball = acb(source)
        if not ball.is_finite():
            raise InputError("a ball must be finite here")
        return Point.of(midpoint(ball.real), midpoint(ball.imag)) if ball.is_exact() else _Ball(ball)
    if isinstance(source, complex | np.complexfloating) or is_instance(source, "mpmath", "mpc"):
        source = source.real, source.imag
    elif is_instance(source, "sympy", "Expr") and source.is_number:
        source = source.as_real_imag()
    parts = source if isinstance(source, tuple) and len(source) == 2 else (source, 0)
    nodes = [ExpressionReader((), "a number").read(syntax.parse(part)) for part in parts]
    real, imaginary = map(rational_value, nodes)
    if real is not None and imaginary is not None:
        return Point.of(real, imaginary)
    return Point(lambda: acb(*map(constant, nodes)))


def _labels(equation: Equation, point: Point) -> list[tuple[Any, int]]:
    singularity = equation.singularity(point)
    assert singularity is not None
    with working_precision(64):
        pairs = [(monomial.exponent, monomial.logs) for monomial in singularity.monomials]
    return [(exponent if isinstance(exponent, fmpq) else complex(exponent), logs) for exponent, logs in pairs]


def _read_initial(initial: Any, equation: Equation, start: Point) -> list[Point]:
    if equation.singularity(start) is None:
        if not is_list(initial):
            raise InputError(f"{start} is an ordinary point, so initial must be a list of derivatives there")
        if len(initial) != equation.order:
            raise InputError(f"an equation of order {equation.order} needs as many initial values")
        return [_read_point(value) for value in initial]
    labels = _labels(equation, start)
    shown = ", ".join(f"({exponent}, {logs})" for exponent, logs in labels)
    message = f"{start} is a singular point, so initial must map some of the pairs {shown} to coefficients"
    if not isinstance(initial, Mapping):
        raise InputError(f"{message}; each pair is an exponent and a power of the logarithm")
    values: dict[int, Point] = {}
    for key, value in initial.items():
        exponent, logs = key if isinstance(key, tuple) and len(key) == 2 else (key, 0)
        given = _read_point(exponent)
        with working_precision(64):
            found = [
                k
                for k, (own, own_logs) in enumerate(labels)
                if own_logs == logs
                and (own == given.rational if isinstance(own, fmpq) else abs(given.ball() - own) < 1e-9)
            ]
        if len(found) != 1 or found[0] in values:
            raise InputError(f"{message}, each once; {syntax.describe(key)} does not fit")
        values[found[0]] = _read_point(value)
    return [values.get(k, Point.of(fmpq(0))) for k in range(len(labels))]
