"""Solids: a large table beside product quadrature, and single volumes to many digits."""

import json
from functools import partial
from pathlib import Path

import flint
import numpy as np
from flint import arb, arb_mat, arb_poly
from timing import in_fresh_process, median_round, print_header, print_row, timed

import holorec as hr

CASES = json.loads((Path(__file__).parents[1] / "tests/cases/moments-space.json").read_text())
REGIONS = {case["name"]: case["region"] for case in CASES}
IMPORTS = "import holorec as hr, holorec.measures.measure, holorec.measures.methods.slices.slicing"
DEGREE, DIGITS = 100, 30
# About the fewest nodes that give 30 digits at this degree.
NODES, BITS = (112, 184), 128


def radii(x, sine, azimuths):
    """Those of the lopsided quartic at one polar angle from the x axis, by Newton's method from doubles."""
    found, radius = [], arb(1.3)
    for along_y, along_z in azimuths:
        y, z = sine * along_y, sine * along_z
        xx, yy, zz = x * x, y * y, z * z
        along_ray = arb_poly([-4, x, 0, x * y * z, (xx + yy) ** 2 + zz * (zz + xx + 2 * yy)])
        slope = along_ray.derivative()
        for _ in range(4 if found else 8):
            radius = (radius - along_ray(radius) / slope(radius)).mid()
        found.append(radius)
    return found


def spherical_quadrature(polar_nodes, azimuth_nodes, symmetric):
    """Gauss-Legendre in the polar angle times the trapezoid rule, summed one angle at a time.

    Returns the moments by their degree, that in y and z, and that in y. `symmetric` uses that the solid is
    even in (y, z), which leaves half of the nodes and half of the moments.
    """
    step = 1 + symmetric
    with flint.ctx.workprec(BITS):
        rule = [arb.legendre_p_root(polar_nodes, k, weight=True) for k in range(polar_nodes)]
        xs, sines = [x.mid() for x, _ in rule], [(1 - x * x).sqrt().mid() for x, _ in rule]
        azimuths = [(2 * arb(k + 0.5) / azimuth_nodes).sin_cos_pi() for k in range(azimuth_nodes // step)]
        grid = [value for x, sine in zip(xs, sines, strict=True) for value in radii(x, sine, azimuths)]
        weights = [weight * 2 * arb.pi() / len(azimuths) for _, weight in rule]
        x_powers, sine_powers = powers(xs, weights), powers(sines)
        y_powers, z_powers = (powers(column) for column in zip(*azimuths, strict=True))
        current, by_degree = [radius**3 for radius in grid], []
        for n in range(DEGREE + 1):
            rows = [x_powers[n - s] * sine_powers[s] for s in range(0, n + 1, step)]
            product = (
                arb_mat([row.tolist() for row in rows]).mid()
                * arb_mat(polar_nodes, len(azimuths), current).mid()
            )
            by_degree.append((product / (n + 3)).tolist())
            current = [value * radius for value, radius in zip(current, grid, strict=True)]
        return {
            s: arb_mat([rows[s // step] for rows in by_degree[s:]]).mid()
            * arb_mat([(y_powers[b] * z_powers[s - b]).tolist() for b in range(s + 1)]).mid().transpose()
            for s in range(0, DEGREE + 1, step)
        }


def powers(bases, first=None):
    rows = [np.array(first or [arb(1)] * len(bases), object)]
    for _ in range(DEGREE):
        rows.append(rows[-1] * np.array(bases, object))
    return rows


def worst_error(table, blocks):
    with flint.ctx.workprec(BITS):
        pairs = ((value, blocks[b + c][a, b]) for (a, b, c), value in table.items() if value != 0)
        return max(float(abs(rival.mid() / value.mid() - 1)) for value, rival in pairs)


def large_table():
    region = REGIONS["lopsided-quartic"]
    job = f"hr.Measure({region!r}).moments({DEGREE}, {DIGITS}, threads=1, progress=False)"
    table = hr.Measure(region).moments(DEGREE, DIGITS + 3, progress=False)
    print_header("Rival", "holorec (s)", "Rival (s)", "Times faster", "Rival's error", "holorec's peak (MB)")
    for name, symmetric in (("Spherical product rule", False), ("The same, with the solid's symmetry", True)):
        rounds = [
            (in_fresh_process(job, IMPORTS), timed(partial(spherical_quadrature, *NODES, symmetric)))
            for _ in range(5)
        ]
        (own, peak), (rival, blocks) = median_round(rounds)
        error = worst_error(table, blocks)
        print_row(name, f"{own:.2f}", f"{rival:.1f}", f"{rival / own:.1f}", f"{error:.0e}", f"{peak:.0f}")


def volumes():
    def volume(name, digits):
        return hr.Measure(REGIONS[name]).moments(0, digits, threads=1, progress=False)

    print_header("Volume", "20 digits (s)", "300 digits (s)")
    for name in ("torus", "two-cylinders", "cube-cut-by-ball", "lopsided-quartic"):
        print_row(name, *(f"{timed(partial(volume, name, digits))[0]:.2f}" for digits in (20, 300)))


if __name__ == "__main__":
    large_table()
    print()
    volumes()
