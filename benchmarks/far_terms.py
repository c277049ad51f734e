"""Far terms and far moments, in CPU time, as Markdown tables: python benchmarks/far_terms.py [--quick]."""

import argparse
import math
from functools import partial
from typing import Any

import gmpy2
from gmpy2 import mpz
from timing import print_header, print_row, timed

import holorec as hr

APERY = "(n+2)^3*a(n+2) = (2n+3)*(17n^2+51n+39)*a(n+1) - (n+1)^3*a(n)"
TWO_LOBES = "(x^2-9/10)^2 + (y^2-11/10)^2 <= 1"
GAUSSIAN = "exp(-x^2 + x*y - y^2/2)"
LEAF = 32


def rival_matrix(first: int, last: int) -> tuple[mpz, mpz, mpz, mpz]:
    """Takes (b(first), b(first + 1)) to (b(last), b(last + 1)), where b(n) = n!^3 a(n) needs no division."""
    if last - first <= LEAF:
        p, q, r, s = mpz(1), mpz(0), mpz(0), mpz(1)
        for n in range(first, last):
            u, v = mpz((2 * n + 3) * ((17 * n + 51) * n + 39)), mpz(n + 1) ** 6
            p, q, r, s = r, s, u * r - v * p, u * s - v * q
        return p, q, r, s
    middle = (first + last) // 2
    p, q, r, s = rival_matrix(first, middle)
    a, b, c, d = rival_matrix(middle, last)
    return a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s


def rival_column(last: int) -> tuple[mpz, mpz]:
    """(b(last), b(last + 1)). Only a column is needed of the products at the left edge of the tree."""
    if last == 0:
        return mpz(1), mpz(5)
    x, y = rival_column(last // 2)
    p, q, r, s = rival_matrix(last // 2, last)
    return p * x + q * y, r * x + s * y


def rival_row(first: int, last: int) -> tuple[mpz, mpz]:
    """The first row of the matrix, which is all that is needed at the right edge."""
    if last - first <= LEAF:
        return rival_matrix(first, last)[:2]
    middle = (first + last) // 2
    a, b = rival_row(middle, last)
    p, q, r, s = rival_matrix(first, middle)
    return a * p + b * r, a * q + b * s


def rival_apery(index: int) -> mpz:
    (x, y), (a, b) = rival_column(index // 2), rival_row(index // 2, index)
    return gmpy2.divexact(a * x + b * y, gmpy2.fac(index) ** 3)


def holorec_apery(index: int) -> Any:
    return hr.RecurrenceSystem(APERY).term(index, initial={0: 1, 1: 5})


def apery_table(indices: list[int]) -> None:
    print_header("Term", "holorec (s)", "gmpy2 by hand (s)", "Times faster")
    for index in indices:
        our_time, ours = timed(partial(holorec_apery, index))
        their_time, theirs = timed(partial(rival_apery, index))
        if ours != int(theirs):
            raise SystemExit(f"the two Apéry numbers at {index} differ")
        print_row(
            f"Apéry number {index:,}", f"{our_time:.2f}", f"{their_time:.2f}", f"{their_time / our_time:.2f}"
        )


def two_lobes_moment(density: str, index: tuple[int, int]) -> Any:
    return hr.Measure(TWO_LOBES, density).moment(index, digits=30, progress=False)


def moment_table(scales: list[int]) -> None:
    print_header("Moment of two-lobes, 30 digits", "density 1 (s)", "growth", "Gaussian (s)", "growth")
    earlier = [math.nan] * 2
    for scale in scales:
        index = 2 * scale, scale
        times = [timed(partial(two_lobes_moment, density, index))[0] for density in ("1", GAUSSIAN)]
        cells = [
            f"{now:.2f} | {'' if math.isnan(then) else f'{now / then:.2f}'}"
            for now, then in zip(times, earlier, strict=True)
        ]
        print_row(index, *cells)
        earlier = times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the largest indices")
    is_quick = parser.parse_args().quick
    holorec_apery(100), two_lobes_moment(GAUSSIAN, (2000, 1000))  # loads the modules
    apery_table([10**4, 10**5] if is_quick else [10**4, 10**5, 10**6])
    print()
    moment_table([12_500 * 2**k for k in range(3 if is_quick else 6)])


if __name__ == "__main__":
    main()
