"""Times restriction and integration on the reference cases against Singular and Macaulay2.

Times are CPU times without start-up; holorec's include parsing and the check that the system is holonomic.
Each result is compared with the reference ideal. The case that has none is checked against quadrature.
Singular's time is the better of its two engines. The mean speed-up over the faster peer is taken on
the cases with a reference where Singular needs more than 0.3 s.

    python benchmarks/dmodules.py [--cap 10]
"""

import argparse
import json
import resource
import sys
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import flint
from flint import arb
from peers import MACAULAY2, SINGULAR, Peer, Problem, Timing, singular_ring
from timing import print_header, print_row

import holorec as hr

CASES = Path(__file__).parents[1] / "tests" / "cases" / "dmodules.json"
SLOW_SECONDS = 0.3
TICK_SECONDS = 0.01  # of Singular's clock


def problem_of(case: dict) -> Problem:
    names = case["variables"]
    return Problem(names, [], False, None, [*names, *(f"D{name}" for name in names)], [], case["generators"])


def weights_of(case: dict) -> str:
    return ",".join(str(int(name in case["eliminate"])) for name in case["variables"])


def singular(case: dict, engine: int) -> Peer:
    restricts = case["operation"] == "restrict"
    call, result = ("restrictionIdeal", "resIdeal") if restricts else ("integralIdeal", "intIdeal")
    script = f"""
        LIB "dmodapp.lib"; {singular_ring(problem_of(case))}
        ideal Input = {",".join(case["generators"])}; intvec Weights = {weights_of(case)};
        system("--ticks-per-sec", 1000); "started";
        int Start = timer; def Result = {call}(Input, Weights, {engine}); int Ticks = timer - Start;
        setring Result; "result", Ticks, size({result}); quit;
    """
    return replace(SINGULAR, write_script=lambda _: script)


def macaulay2(case: dict) -> Peer:
    call = "DrestrictionIdeal" if case["operation"] == "restrict" else "DintegrationIdeal"
    pairs = ",".join(f"{name}=>D{name}" for name in case["variables"])
    script = f"""
        needsPackage "Dmodules";
        Algebra = QQ[{",".join(problem_of(case).variables)}, WeylAlgebra=>{{{pairs}}}];
        Input = ideal({",".join(case["generators"])});
        print "started"; Start = cpuTime(); Answer = {call}(Input, {{{weights_of(case)}}});
        Ticks = 1000 * (cpuTime() - Start);
        print("result " | toString Ticks | " " | toString numgens Answer); exit 0
    """
    return replace(MACAULAY2, write_script=lambda _: script)


def time_peers(case: dict, cap: float) -> tuple[Timing | None, Timing | None]:
    """A later run is stopped once it is clearly behind an earlier one."""
    best = other = None
    if SINGULAR.is_installed():
        best = singular(case, 0).time(problem_of(case), cap)
        cap = min(cap, max(1.0, 1.2 * best.seconds))
        second = singular(case, 1).time(problem_of(case), cap)
        if second.size is not None and (best.size is None or second.seconds < best.seconds):
            best = second
    if MACAULAY2.is_installed():
        other = macaulay2(case).time(problem_of(case), cap)
    return best, other


def time_holorec(case: dict) -> tuple[float, hr.Ideal]:
    start = time.process_time()
    ideal = hr.WeylAlgebra(case["variables"]).ideal(case["generators"])
    result = getattr(ideal, case["operation"])(case["eliminate"])
    return time.process_time() - start, result


def worst_residual(case: dict, ideal: hr.Ideal) -> float:
    """For a case named exp(p), with p linear in x: the largest |sum of terms| / sum of |terms| at x = 5/8,
    with the derivatives of the integral over the plane from the trapezoid rule."""
    ring = flint.fmpq_mpoly_ctx.get(tuple(case["variables"]), "lex")
    exponent = hr.syntax.to_polynomial(hr.syntax.parse(case["name"]).arguments[0], ring, "an exponent")
    x, slope = flint.fmpq(5, 8), exponent.derivative(2)
    with flint.ctx.workprec(300):
        derivatives = [arb(0)] * (1 + max(operator.order() for operator in ideal))
        for t, u in product([flint.fmpq(k, 20) for k in range(-80, 81)], repeat=2):
            value, factor = arb(exponent(t, u, x)).exp(), arb(slope(t, u, x))
            for k in range(len(derivatives)):
                derivatives[k] += value
                value *= factor
        residuals = []
        for operator in ideal:
            terms = [c * x ** p.get("x", 0) * derivatives[p.get("Dx", 0)] for p, c in operator.terms()]
            residuals.append(float(abs(sum(terms)) / sum(map(abs, terms))))
    return max(residuals)


def shown(timing: Timing | None) -> str:
    if timing is None:
        return "not installed"
    if timing.seconds < TICK_SECONDS:
        return f"under {TICK_SECONDS}"
    return f"{timing.seconds:.3f}" if timing.size is not None else f"over {timing.seconds:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cap", type=float, default=10, help="CPU seconds after which a peer is stopped")
    cap, ratios, notes = parser.parse_args().cap, [], []
    is_capped = False
    print_header("Case", "holorec (s)", "Singular (s)", "Macaulay2 (s)", "Speed-up over the faster")
    for case in json.loads(CASES.read_text()):
        seconds, result = min((time_holorec(case) for _ in range(3)), key=lambda run: run[0])
        if "result" not in case:
            residual = worst_residual(case, result)
            if result.rank() == 0 or not result.is_holonomic() or not residual < 1e-30:
                sys.exit(f"{case['name']}: the operators fail the numerical check")
            notes.append(
                f"The {len(result)} operators of `{case['name']}` have a relative residual {residual:.0e}."
            )
        elif result != result.algebra.ideal(case["result"]):
            sys.exit(f"{case['name']}: wrong ideal")
        first, second = time_peers(case, cap)
        timings = [timing for timing in (first, second) if timing]
        ratio = ""
        if timings and all(timing.seconds >= TICK_SECONDS for timing in timings):
            fastest = min(timings, key=lambda timing: timing.seconds)
            ratio = f"{'over ' * (fastest.size is None)}{fastest.seconds / seconds:.1f}"
            if first and first.seconds > SLOW_SECONDS and "result" in case:
                ratios.append(fastest.seconds / seconds)
                is_capped |= fastest.size is None
        print_row(f"`{case['name']}`", f"{seconds:.3f}", shown(first), shown(second), ratio)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print()
    print_header("Geometric mean", "Times faster", "Peak MB")
    mean = f"{'over ' * is_capped}{geometric_mean(ratios):.1f}" if ratios else ""
    print_row("Restriction and integration, the slow cases", mean, f"{peak:.0f}")
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
