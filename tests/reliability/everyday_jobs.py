"""One small job for each part of the library. Each makes an object, and then uses it."""

import holorec as hr

APERY = "(n+2)^3*a(n+2) = (2n+3)*(17n^2+51n+39)*a(n+1) - (n+1)^3*a(n)"
SINC = ["Dx + Dy", "(x-y)*Dy^2 - 2*Dy + x - y"]
DELANNOY = "d(i+1,j+1) = d(i,j+1) + d(i+1,j) + d(i,j)"


def values(table):
    return list(table.values())


def refusal(measure, _):
    try:
        measure.moments(10**6)
    except hr.LimitError as error:
        return [type(error)]


# The second argument of each use is 0, 1, 2 or 3, so that threads ask one object for different things.
JOBS = {
    "line": (lambda: hr.Measure("x^2 <= 2", "exp(x^3)"), lambda mu, k: values(mu.moments(9 + k, 20 + 9 * k))),
    "cut cell": (
        lambda: hr.Measure("0 <= x <= 1 and 0 <= y <= 1 and x^2 + x*y + 2y^2 <= 1"),
        lambda mu, k: values(mu.moments(4 + k, 10 + 10 * k)),
    ),
    "unrolled": (
        lambda: hr.Measure("x^4 + x*y + y^2 <= 1", "exp(x)"),
        lambda mu, k: values(mu.moments(40 + 20 * k, 15 + k, threads=2)),
    ),
    "exact": (lambda: hr.Measure("0 <= y <= x <= 1/3"), lambda mu, k: values(mu.moments(30 + k, exact=True))),
    "polytope": (
        lambda: hr.Measure("0 <= z <= y <= x <= 1", "exp(-x^2 - y*z)"),
        lambda mu, k: values(mu.moments(k, 10)),
    ),
    "holonomic": (
        lambda: hr.Measure("0 <= x <= 1", "besselj(0, x)*sqrt(x)"),
        lambda mu, k: values(mu.moments(2 + k, 10 + 5 * k)),
    ),
    "far moment": (lambda: hr.Measure("x^2 + y^2 <= 1"), lambda mu, k: [mu.moment((1000, 2 * k))]),
    "gauss rule": (lambda: hr.Measure("0 <= x <= 1", "1 + x"), lambda mu, k: mu.gauss_rule(5 + k)[0]),
    "recurrences": (
        lambda: hr.Measure("x^4 + y^2 <= 1").recurrences(),
        lambda system, k: [system.free, system.reduce((6 + 2 * k, 2))],
    ),
    "sequence": (
        lambda: hr.RecurrenceSystem(APERY),
        lambda system, k: [system.term(900 + k, {0: 1, 1: 5}), system.unroll(50 + k, {0: 1, 1: 5})],
    ),
    "lattice": (
        lambda: hr.RecurrenceSystem(DELANNOY),
        lambda system, k: [system.unroll(20 + k, lambda _: 1, modulus=101)],
    ),
    "basis": (
        lambda: hr.WeylAlgebra("x, y").ideal(SINC),
        lambda ideal, k: [ideal.groebner_basis(weights=[[1, 1, k, 1]]), ideal.reduce(f"Dx^{3 + k}*x")],
    ),
    "d-finite": (lambda: hr.DFinite("Dx^2 - x", [1, 0]), lambda f, k: [f(1 + k, digits=10 + 5 * k)]),
    "refusal": (lambda: hr.Measure("x^2 + y^2 <= 1"), refusal),
}
