"""The commands on operators: Groebner bases, integration ideals and the equations of integrals."""

import argparse
import re
import sys
from typing import Any

import holorec
from holorec import syntax
from holorec.cli.common import Commands, report
from holorec.errors import InputError


def add_to(commands: Commands) -> None:
    groebner = commands.add(
        "groebner",
        "compute the reduced Groebner basis of a left ideal",
        _groebner,
        '"Dx + y" "Dy^2 + x*Dy" "Dx*Dy + y*Dy + 1"',
        '"x*Dx - n" "Sn - x" --order lex --variables "x, Dx, n, Sn" --json',
    )
    _add_ideal(groebner)
    groebner.add_argument("--modulus", type=int, metavar="PRIME", help="compute with residues")
    groebner.add_argument("--homogenized", action="store_true", help="with h, and Dx*x = x*Dx + h^2")
    groebner.add_argument("--order", default="degrevlex", help="degrevlex (the default), deglex or lex")
    groebner.add_argument("--variables", help='all generators, largest first, such as "Dx, x"')
    groebner.add_argument(
        "--weights",
        action="append",
        metavar="ROW",
        help='compared before the order, such as "0, 1"; repeatable',
    )
    groebner.add_argument(
        "--proof", action=argparse.BooleanOptionalAction, default=True, help="or only check at random primes"
    )
    groebner.add_argument("--threads", type=int, help="default: all processors")

    ideal = commands.add(
        "integration-ideal",
        "integrate a holonomic ideal over some of its variables",
        _integration_ideal,
        '"Dt + 1 + 3*x*t^2" "Dx + t^3" --over t',
    )
    _add_ideal(ideal)
    ideal.add_argument(
        "--over", required=True, metavar="NAMES", help='the variables to remove, such as "t, u"'
    )

    equations = commands.add(
        "integral-equations",
        "find differential equations of a definite integral",
        _integral_equations,
        '"exp(-t^4 - x*t^3)" --over t 0 oo',
    )
    equations.add_argument("integrand", help='such as "exp(-x*t)*sin(t)/t"')
    equations.add_argument(
        "--over", nargs=3, action="append", required=True, metavar=("NAME", "FROM", "TO"), help="repeatable"
    )
    equations.add_argument("--variables", help="those to differentiate by (default: the other names)")
    equations.add_argument("--parameters", help="names that stay constant")
    equations.add_argument("--homogeneous", action="store_true", help="make every right-hand side 0")

    for command in (groebner, ideal, equations):
        command.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after so long")


def _add_ideal(command: argparse.ArgumentParser) -> None:
    command.add_argument("generators", nargs="+", help="operators; - reads one a line from standard input")
    group = command.add_argument_group(
        "the algebra", "Unless one of the first three is given, Dx is read as a derivative and Sn as a shift."
    )
    group.add_argument("--derivatives", metavar="NAMES", help="each x brings x and Dx")
    group.add_argument("--shifts", metavar="NAMES", help="each n brings n and Sn")
    group.add_argument("--parameters", metavar="NAMES", help="these commute with everything")
    group.add_argument("--rational", action="store_true", help="allow rational functions as coefficients")


def _ideal(arguments: argparse.Namespace, integrated: tuple[str, ...] = (), **options: Any) -> Any:
    generators = [text for word in arguments.generators for text in (_lines() if word == "-" else [word])]
    kinds = ("derivatives", "shifts", "parameters")
    names: dict[str, Any] = {kind: getattr(arguments, kind) or () for kind in kinds}
    if not any(names.values()):
        found = {name for text in generators for name in syntax.names(syntax.parse(text))}
        found |= {f"D{name}" for name in integrated}
        names = _sorted_names(found - {"h"} if options.get("homogenized") else found)
    return holorec.OreAlgebra(**names, rational=arguments.rational, **options).ideal(generators)


def _lines() -> list[str]:
    from holorec.formats.files import decode_text

    if sys.stdin is None:
        raise InputError("there is no standard input to read operators from")
    lines = map(str.strip, decode_text(sys.stdin.buffer.read()).splitlines())
    if not (operators := [line for line in lines if line and not line.startswith("#")]):
        raise InputError("standard input has no operators; give one on each line")
    return operators


def _sorted_names(found: set[str]) -> dict[str, Any]:
    operators = {name for name in found if re.match(r"[DS][^\W\d_]", name)}
    derivatives, shifts = (sorted(name[1:] for name in operators if name[0] == mark) for mark in "DS")
    parameters = sorted(found - operators - {*derivatives, *shifts})
    return {"derivatives": derivatives, "shifts": shifts, "parameters": parameters}


def _algebra_fields(algebra: Any) -> dict[str, Any]:
    keys = ("derivatives", "shifts", "parameters", "rational", "homogenized", "modulus")
    return {key: getattr(algebra, key) for key in keys}


def _groebner(arguments: argparse.Namespace) -> None:
    ideal = _ideal(arguments, modulus=arguments.modulus, homogenized=arguments.homogenized)
    basis = ideal.groebner_basis(
        arguments.variables,
        arguments.weights and [row.replace(",", " ").split() for row in arguments.weights],
        arguments.proof,
        order=arguments.order,
        threads=arguments.threads,
        timeout=arguments.timeout,
    )
    fields = {
        "algebra": _algebra_fields(ideal.algebra),
        "variables": basis.variables,
        "basis": list(basis),
        "leading_exponents": basis.leading_exponents,
        "proven": basis.proven,
    }
    note = [] if basis.proven else ["# not proven"]
    report(arguments, fields, [f"# in {ideal.algebra}", *map(str, basis), *note])


def _integration_ideal(arguments: argparse.Namespace) -> None:
    variables = syntax.name_list(arguments.over)
    result = _ideal(arguments, variables).integrate(variables, timeout=arguments.timeout)
    fields = {"algebra": _algebra_fields(result.algebra), "generators": result.generators}
    report(arguments, fields, [f"# in {result.algebra}", *map(str, result.generators)])


def _integral_equations(arguments: argparse.Namespace) -> None:
    limits = {name: (lower, upper) for name, lower, upper in arguments.over}
    if len(limits) < len(arguments.over):
        raise InputError("a name is given twice with --over; give each once")
    equations = holorec.integral_equations(
        arguments.integrand,
        limits,
        variables=arguments.variables,
        parameters=arguments.parameters,
        homogeneous=arguments.homogeneous,
        timeout=arguments.timeout,
    )
    lines = [f"({operator}) F = {right}" for operator, right in equations]
    if equations.conditions.free_symbols:
        lines.append(f"# where {equations.conditions}")
    pairs = [{"operator": operator, "right_hand_side": right} for operator, right in equations]
    report(arguments, {"equations": pairs, "conditions": equations.conditions}, lines)
