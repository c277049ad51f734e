"""Unrolling beside the bare limb operations that its formulas need. Prints Markdown. Needs a C compiler."""

import ctypes
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest import mock

import flint
import numpy as np
from timing import QUARTIC_TEXT, print_header, print_row, side_by_side, timed

import holorec as hr
from holorec.recurrences.indexing import count_up_to
from holorec.recurrences.plan import Plan

CASES = [
    ("Dense quartic", QUARTIC_TEXT, 316, 30),
    ("Dense quartic", QUARTIC_TEXT, 1000, 30),
    ("Dense quartic", QUARTIC_TEXT, 300, 300),
    ("Lens of two conics", "x^2 + y^2 <= 2 and (x-1)^2 + x*y + 2*(y-1/3)^2 <= 3", 500, 30),
    ("Ellipsoid's recurrences", "x^2 + 2*y^2 + 3*z^2 + x*y + y*z + x - z <= 2", 100, 30),
]


def unrolling_of(region, degree, digits):
    """The plan, degree, seeds and numbers of the last unrolling that the job does."""
    measure = hr.Measure(region)
    with mock.patch.object(Plan, "unroller", autospec=True, side_effect=Plan.unroller) as spy:
        if len(measure.variables) == 2:
            measure.moments(degree, digits, threads=1)
        else:
            # The tables of solids take other routes.
            first = measure.moments(6, digits + degree)
            measure.recurrences().unroll(degree, first.__getitem__, digits=digits, threads=1)
    return spy.call_args.args[:4]


def compiled_floor():
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(__file__).with_name("limb_floor.c"), Path(folder, "floor.so")
        subprocess.run(
            [os.environ.get("CC", "cc"), "-O2", "-shared", "-fPIC", source, "-o", target], check=True
        )
        function = ctypes.CDLL(str(target)).limb_floor
    function.argtypes = [ctypes.c_void_p] * 4 + [ctypes.c_long] * 4
    gmp = ctypes.CDLL(flint.types.fmpz.__file__)
    calls = [
        ctypes.cast(gmp[f"__gmpn_{name}"], ctypes.c_void_p) for name in ("addmul_1", "divrem_1", "tdiv_qr")
    ]
    return lambda lengths, *shape: function(*calls, lengths.ctypes.data, len(lengths), lengths.max(), *shape)


def limb_work(plan, degree, seeds, numbers):
    """The limbs that hold the known bits of each nonzero entry, and those of the formula for the bulk."""
    midpoints, radii = plan.table(degree, seeds, replace(numbers, stored_bits=numbers.bits)).exponents()
    known = midpoints > radii
    lengths = np.ceil((midpoints[known] - radii[known]) / 64).astype(np.int64)
    index = [degree // (plan.size + 1) + k for k in range(plan.size)]
    formula = next(choice.formula for choice in plan.choices(degree) if choice.formula.gives(index))
    limbs = [-(-part(*index).p.bit_length() // 64) for part in (formula.divisor, *formula.terms.values())]
    return lengths, sum(limbs[1:]), limbs[0]


def against_the_floor():
    floor = compiled_floor()
    print_header("Table", "Entries", "Products an entry", "Mean limbs", "Unrolling (s)", "Floor (s)", "Ratio")
    for name, region, degree, digits in CASES:
        job = unrolling_of(region, degree, digits)
        work = limb_work(*job)
        (ours, _), (bare, _) = side_by_side(7, lambda j=job: Plan.table(*j), lambda w=work: floor(*w))
        entries, times = (
            count_up_to(job[0].size, degree),
            [f"{ours:.3f}", f"{bare:.3f}", f"{ours / bare:.2f}"],
        )
        title = f"{name}, degree {degree}, {digits} digits"
        print_row(title, f"{entries:,}", work[1], f"{work[0].mean():.1f}", *times)


def on_two_threads():
    job = unrolling_of(QUARTIC_TEXT, 1000, 30)

    def unrelated():
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda _: Plan.table(*job), range(2)))

    # A shared machine changes its speed from second to second, so each ratio is taken within one round.
    jobs = lambda: Plan.table(*job), lambda: Plan.table(*job, 2), unrelated
    rounds = [[timed(each, time.perf_counter)[0] for each in jobs] for _ in range(11)]
    gain, ceiling = np.median([[one / two, 2 * one / pair] for one, two, pair in rounds], axis=0)
    print(
        f"\nBy the wall clock, two threads unroll the table of degree 1000 {gain:.2f} times faster than one,"
    )
    print(f"as the median of 11 rounds. Two unrelated runs side by side gain {ceiling:.2f} on this machine.")


if __name__ == "__main__":
    against_the_floor()
    on_two_threads()
