from collections.abc import Callable, Sequence
from typing import Any

import numpy
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray

# Called now and then with the units of work done; whatever it raises stops the computation.
_Poll = Callable[[int], object]

_Terms = dict[tuple[int, tuple[int, ...]], object]

# A packed trace, how many of its polynomials are done, and the number of residues of the others.
_Replay = tuple[bytes, int, int]

class GroebnerEngine:
    def __init__(
        self,
        *,
        size: int,
        pairs: list[tuple[int, int, bool]],
        homogenizer: int,
        modulus: int,
        components: int,
        weights: tuple[tuple[int, ...], ...],
        offsets: tuple[tuple[int, ...], ...],
        threads: int,
        memory_limit: int,
        first_primes: tuple[int, ...],
    ) -> None: ...
    def groebner_basis(
        self,
        generators: list[_Terms],
        proof: bool,
        poll: _Poll | None,
        delegate: Callable[[_Replay, list[list[int]]], list[bytes]] | None,
        most_polls: int = -1,
    ) -> list[_Terms]: ...
    def normal_forms(
        self, basis: list[_Terms], elements: list[_Terms], poll: _Poll | None
    ) -> list[_Terms]: ...

def replay_trace(
    task: _Replay, primes: list[list[int]], memory_limit: int, poll: _Poll | None
) -> list[bytes]: ...
def groebner_kernel() -> str: ...
def ball_text(ball: arb) -> str:
    """The midpoint and the radius as hexadecimal floats."""

def ball_image(ball: arb) -> bytes | None:
    """Its bytes in memory, for a fork of this process; None if an exponent does not fit a word."""

def ball_of_image(image: bytes) -> arb: ...
def reduced_rational(numerator: fmpz, denominator: fmpz) -> fmpq:
    """For a fraction that is in lowest terms already."""

def ball_of_text(text: str) -> arb | None:
    """The inverse of `ball_text`; None for text of another form."""

def ball_decimals(ball: arb, digits: int) -> str:
    """A value, a comma and a radius that enclose the ball. An exact one gets at least `digits`."""

def decimal_ball(midpoint: fmpz, radius: fmpz, exponent: int) -> arb:
    """A ball that holds (midpoint +/- radius) * 10^exponent."""

def ball_of_decimals(value: str, radius: str) -> arb | None:
    """`decimal_ball` for the two parts of `ball_decimals`; None for text of another form."""

class Vector(Sequence[Any]):
    def __len__(self) -> int: ...
    def __getitem__(self, position: int) -> Any: ...  # type: ignore[override]
    def __setitem__(self, position: int, value: Any) -> None: ...

class Rationals(Vector):
    def __init__(self, length: int) -> None: ...

class Residues(Vector):
    modulus: int
    def __init__(self, length: int, modulus: int) -> None: ...

class Balls(Vector):
    def __init__(self, length: int) -> None: ...
    def exponents(self) -> tuple[NDArray[numpy.float64], NDArray[numpy.float64]]:
        """For the midpoints and the radii, the e with 2^(e-1) <= |x| < 2^e; minus infinity for 0."""
    def widen(self, exponents: NDArray[numpy.float64]) -> None:
        """Adds at least 2^exponent to each radius."""
    def scale(self, factor: arb, bits: int) -> None: ...
    def add_multiple(self, other: Balls, factor: arb, bits: int) -> None: ...
    def divide(self, divisors: NDArray[numpy.int64], bits: int) -> None: ...
    def round(self, bits: int) -> None: ...
    def set_zero(self, positions: NDArray[numpy.int64]) -> None: ...

class Unroller:
    """See _native/unroll/unroller.h. The type of `seeds` picks the arithmetic."""

    def __init__(
        self,
        size: int,
        degree: int,
        formulas: Sequence[Any],
        seed_ranks: Sequence[int],
        seeds: Vector,
        constant: Vector,
        working_bits: int = 0,
        stored_bits: int = 0,
        threads: int = 1,
    ) -> None: ...
    def advance(
        self,
        degree: int,
        output: Vector | None = None,
        stop_at_finding: bool = True,
        poll: _Poll | None = None,
    ) -> None: ...
    def findings(self) -> list[tuple[int, int | None, Any]]:
        """(rank, formula, residual) for each failed check, and (rank, None, 0) for each missing seed."""

# The exponents of the monomials, their numerators, and the common denominator.
_Stencil = tuple[Sequence[Sequence[int]], Sequence[fmpz], fmpz]

def expand_density(
    moments: Balls,
    size: int,
    degree: int,
    factor: _Stencil,
    exponent: _Stencil,
    order: int,
    bits: int,
    threads: int,
    poll: _Poll | None = None,
    weights: Sequence[fmpz] | None = None,
) -> Balls:
    """See _native/unroll/expansion.h."""

def series_moments(exponent: Sequence[arb], degree: int, count: int, bits: int) -> Balls:
    """See _native/quadrature/series.h."""

class Curve:
    """See _native/quadrature/curve.h."""

    def __init__(self, terms: Sequence[tuple[Any, fmpz]], degree_x: int, degree_y: int) -> None: ...
    def along(self, axis: int, other: fmpq) -> Any: ...
    def cluster(
        self, x_centre: fmpq, log_x_radius: float, y_centre: fmpq, log_radius: float
    ) -> tuple[int, float, fmpq]:
        """The count, log2 of the radius, and the mean."""

def log2_rational(number: fmpq) -> float: ...
def short_number_between(lower: fmpq, upper: fmpq) -> fmpq: ...
def end_points(ball: arb) -> tuple[fmpq, fmpq]: ...
def real_roots(coefficients: list[fmpz]) -> list[arb] | None:
    """See `branches_real_roots`."""

class NodeRule:
    """See _native/quadrature/. Slices and branches hold one row of balls after another, one for each node."""

    nodes: Balls
    weights: Balls
    def __init__(self, count: int, bits: int) -> None: ...
    @staticmethod
    def on_unit_interval(count: int, bits: int) -> NodeRule: ...
    def substituted(self, origin: arb, span: arb, power: int) -> NodeRule: ...
    def branches(self, g: Curve, root_count: int, wanted: Sequence[int]) -> Balls | None:
        """None if the precision does not tell the roots apart."""
    def add_powers(self, slices: Balls, branches: Balls, branch: int, sign: int) -> None: ...
    def accumulate(self, sums: Balls, indices: NDArray[numpy.int64], slices: Balls) -> None: ...

class Differences:
    """`table` has the values of `width` polynomials at one point, then their first differences, and so on."""

    def __init__(self, table: list[fmpz], width: int) -> None: ...
    def pop(self) -> list[fmpz]:
        """The values, after which it moves on to the next point."""

class Sweeps:
    """See _native/shapes/sweeps.h. Matrices come row by row, and a complex number is its two parts."""

    def __init__(self, rows: NDArray[numpy.int64], lower: NDArray[numpy.int64]) -> None: ...
    def cone(self, apex: Sequence[arb], tables: list[Balls], weights: Sequence[arb], bits: int) -> Balls:
        """Without tables, the first entry is 1."""
    def gaussian(
        self,
        mass: arb,
        mean: Sequence[arb],
        covariance: Sequence[arb],
        tables: list[Balls],
        weights: Sequence[arb],
        bits: int,
    ) -> Balls: ...
    def add_complex_gaussian(
        self, sums: Balls, mass: Sequence[arb], mean: Sequence[arb], covariance: Sequence[arb], bits: int
    ) -> None: ...
    def ellipsoid(self, volume: arb, centre: Sequence[arb], form: Sequence[arb], bits: int) -> Balls: ...

def gathered_products(factors: list[Balls], positions: NDArray[numpy.int64], bits: int) -> Balls:
    """For each row of positions, the product of the entries that it picks, one from each factor."""

def cross_panel(
    products: list[tuple[tuple[arb, arb, arb], Balls, int]], value: arb, bits: int
) -> tuple[Balls, arb]:
    """See _native/shapes/panels.h. The integral of a sum of bells times series, and its value at -1."""

def multiply_matrices(left: Balls, right: Balls, inner: int, columns: int, bits: int) -> Balls:
    """One matrix times each of several, all stored by rows. See _native/space/strips.h."""

def midpoint_floats(balls: Balls) -> NDArray[numpy.float64]: ...
def solve_backward(
    integrals: Balls,
    leading: Balls,
    matrices: Balls,
    inverses: Balls | None,
    places: Balls,
    fluxes: Balls,
    bits: int,
) -> None:
    """See _native/space/backward.h."""

def fill_columns(
    table: Balls,
    starts: NDArray[numpy.int64],
    steps: list[tuple[tuple[int, ...], int, list[tuple[int, int, int]], list[int]]],
    bits: int,
    stored_bits: int,
    poll: Callable[[int], object] | None = None,
) -> None:
    """A step has a column's place in `starts`, its length, the shifts to its sources along a column and in
    `starts`, and the integers of _native/space/columns.h.
    """

def gather_balls(table: Balls, positions: NDArray[numpy.int64], exponents: NDArray[numpy.int64]) -> Balls:
    """The balls at these positions, each times 2 to its exponent."""
