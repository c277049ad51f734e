"""The main job, from text to table, beside quadrature. Prints Markdown. Run it on an idle machine."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
from quadrature_rivals import boundary_quadrature, boundary_quadrature_in_doubles, two_lobes_by_nested_quad

import holorec as hr
from holorec.measures.effort import Effort
from holorec.recurrences.plan import Numbers

QUARTIC = {(4, 0): 1, (3, 1): 1, (2, 2): 2, (1, 3): -1, (0, 4): 3, (3, 0): 1, (1, 2): -2, (0, 3): 1}
QUARTIC |= {(2, 0): -1, (1, 1): 1, (1, 0): 2, (0, 1): -1, (0, 0): -5}
QUARTIC_TEXT = " + ".join(f"({value})*x^{i}*y^{j}" for (i, j), value in QUARTIC.items()) + " <= 0"
LOBES, GAUSSIAN = "(x^2-9/10)^2 + (y^2-11/10)^2 <= 1", "exp(-x^2 + x*y - y^2/2)"


def best_of(repeats, job, clock=time.process_time):
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = job()
        seconds.append(clock() - start)
    return min(seconds), result


def peak_megabytes(region, degree, digits):
    """Of a whole fresh process."""
    script = f"import holorec; holorec.Measure({region!r}).moments({degree}, {digits})\n"
    script += "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout) / 1000


def report(job, rival, ours, theirs, error):
    print(f"| {job} | {rival} | {ours:.3f} | {theirs:.3f} | {theirs / ours:.3g} | {error:.0e} |", flush=True)


def against_rivals():
    print(
        "| Job | Rival | holorec (s) | Rival (s) | Times faster | Rival's error |\n|---|---|---|---|---|---|"
    )
    # The nodes are about the fewest that give the rival 30 digits.
    for degree, nodes in ((500, 800), (1000, 1100)):
        ours, table = best_of(3, lambda n=degree: hr.Measure(QUARTIC_TEXT).moments(n, 30, threads=1))
        theirs, moment = best_of(1, lambda n=degree, k=nodes: boundary_quadrature(QUARTIC, n, k))
        with flint.ctx.workprec(200):
            last = [(i, degree - i) for i in range(0, degree + 1, 50)]
            error = max(float(abs(moment(*index) / table[index].mid() - 1)) for index in last)
        report(
            f"Dense quartic, degree {degree}, 30 digits", "boundary quadrature in Arb", ours, theirs, error
        )

    ours, table = best_of(10, lambda: hr.Measure(LOBES, GAUSSIAN).moments(20, 15, threads=1))
    for by_hand, rival in (
        (False, "SciPy's nested `quad`"),
        (True, "The same, with symmetry and a substitution"),
    ):
        theirs, array = best_of(3 if by_hand else 1, lambda b=by_hand: two_lobes_by_nested_quad(20, b))
        report("Two lobes, Gaussian, degree 20, 15 digits", rival, ours, theirs, distance(array, table))

    ours, table = best_of(5, lambda: hr.Measure(QUARTIC_TEXT).moments(20, 15, threads=1))
    theirs, array = best_of(20, lambda: boundary_quadrature_in_doubles(QUARTIC, 20, 200))
    report(
        "Dense quartic, degree 20, 15 digits",
        "boundary quadrature in NumPy",
        ours,
        theirs,
        distance(array, table),
    )


def distance(array, table):
    exact = table.to_numpy()
    return np.nanmax(np.abs(array - exact) / np.where(exact == 0, 1, np.abs(exact)))


def threads_and_memory():
    measure = hr.Measure(QUARTIC_TEXT)
    measure.moments(1000, 30)
    weight = measure._solver.plain
    plan, bits = weight.plan(), 120 + weight._loss(weight.plan(), 1000, Effort())
    seeds = plan.seeds(1000)
    values = measure._integrator.balls(measure._density.exponent, np.array(seeds), bits, Effort())
    arguments = 1000, dict(zip(seeds, values, strict=True)), Numbers(bits=bits, stored_bits=116)

    def side_by_side():
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda _: plan.table(*arguments, 1), range(2)))

    # A shared machine changes its speed from second to second, so each ratio is taken within one round.
    jobs = lambda: plan.table(*arguments, 1), lambda: plan.table(*arguments, 2), side_by_side
    rounds = [[best_of(1, job, time.perf_counter)[0] for job in jobs] for _ in range(11)]
    gains, ceilings = np.sort([[one / two, 2 * one / pair] for one, two, pair in rounds], axis=0).T
    print(f"\nUnrolling the quartic to degree 1000 at {bits} bits, by the wall clock, in 11 rounds:")
    print(
        f"two threads are {gains[5]:.2f} times faster than one (median; {gains[0]:.2f} to {gains[-1]:.2f})."
    )
    print(f"Two unrelated runs side by side gain {ceilings[5]:.2f}, which is all that the machine offers.")
    print(f"The whole process peaks at {peak_megabytes(QUARTIC_TEXT, 1000, 30):.0f} MB.")


if __name__ == "__main__":
    against_rivals()
    threads_and_memory()
