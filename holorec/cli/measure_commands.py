"""The commands that start from a measure, and the one that goes back to it."""

import argparse
import json
import sys
from collections.abc import Iterable
from typing import Any

import holorec
from holorec.cli.common import Commands, file_name, number_fields, report


def add_to(commands: Commands) -> None:
    moments = commands.add(
        "moments",
        "compute a table of moments",
        _moments,
        '"x^2 + y^2 <= 1" --density "exp(-x^2)" --degree 20 --digits 30 --output m.csv',
        '"x >= 0 and y >= 0 and x + y <= 1" --degree 4 --exact --json',
    )
    _add_measure(moments)
    moments.add_argument("--degree", type=int, required=True, help="the highest total degree")
    _add_accuracy(moments, exact=True)
    moments.add_argument("--basis", default="monomial", help="monomial (the default), chebyshev or legendre")
    moments.add_argument("--method", help="force one of those that --explain shows (default: the cheapest)")
    moments.add_argument("--explain", action="store_true", help="only print how the table would be computed")
    moments.add_argument(
        "--verbose", action="store_true", help="tell on standard error what runs, and how long"
    )
    moments.add_argument(
        "--output", type=file_name, metavar="FILE", help="a .csv, .json or .npz file (default: print CSV)"
    )
    moments.add_argument(
        "--plot", type=file_name, metavar="FILE", help="also draw to a .png, .svg or .pdf file"
    )

    example = '"-1 <= x <= 1" --density "exp(-x^2)"'
    _add_measure(commands.add("recurrences", "print the recurrences of the moments", _recurrences, example))

    example = '"x^2 + y^2 <= 1" "x^6*y^4 + 2*y^10" --digits 30'
    integrate = commands.add("integrate", "integrate a function against a measure", _integrate, example)
    _add_measure(integrate)
    integrate.add_argument("integrand", help='such as "x^2*y + 1" or "cos(3x)"')
    _add_accuracy(integrate, exact=True)

    example = '"x >= 0" --density "exp(-x^3)" --nodes 10 --digits 30'
    gauss = commands.add("gauss", "compute the Gauss rule of a measure on the line", _gauss, example)
    _add_measure(gauss)
    gauss.add_argument("--nodes", type=int, required=True, metavar="N", help="how many")
    _add_accuracy(gauss, exact=False)

    recover = commands.add(
        "recover",
        "find the boundary and the density's exponent from a file of moments",
        _recover,
        "m.csv --boundary-degree 2 --exponent-degree 2 --plot shape.png",
    )
    recover.add_argument("file", type=file_name, help="a .csv, .txt, .json or .npz file")
    recover.add_argument("--boundary-degree", type=int, metavar="D", help="at most (default: search)")
    recover.add_argument("--exponent-degree", type=int, metavar="S", help="at most (default: search)")
    recover.add_argument("--digits", type=int, help="how many are correct (default: those in the file)")
    recover.add_argument("--variables", help='their names, such as "u, v" (default: those in the file)')
    recover.add_argument("--constant", action="store_true", help="also find the density's constant factor")
    recover.add_argument(
        "--plot", type=file_name, metavar="FILE", help="also draw to a .png, .svg or .pdf file"
    )


def _add_measure(command: argparse.ArgumentParser) -> None:
    command.add_argument("region", help='polynomial inequalities, such as "x^2 + y^2 <= 1 and x >= 0"')
    command.add_argument("--density", default="1", help='such as "x^2*exp(-x^2 - y^2)" (default: 1)')
    command.add_argument("--variables", help='their order, such as "y, x" (default: sorted)')
    command.add_argument(
        "--containing", metavar="POINT", help='keep the piece around a point, such as "0, 1"'
    )
    command.add_argument(
        "--timeout", type=float, metavar="SECONDS", help="stop with an error after this long"
    )
    command.add_argument(
        "--memory-limit", type=float, metavar="BYTES", help="or after taking this much, as in 2e9"
    )


def _measure(arguments: argparse.Namespace) -> Any:
    return holorec.Measure(
        arguments.region, arguments.density, variables=arguments.variables, containing=arguments.containing
    )


def _add_accuracy(command: argparse.ArgumentParser, exact: bool) -> None:
    command.add_argument("--digits", type=int, help="proven significant digits (default: 15)")
    if exact:
        command.add_argument("--exact", action="store_true", help="give fractions, as for polygons")
    command.add_argument("--threads", type=int, help="default: all processors")
    command.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="default: shown in a terminal on long work"
    )


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("digits", "exact", "method", "threads", "progress", "timeout", "memory_limit")
    return {k: v for k, v in vars(arguments).items() if k in names}


def _moments(arguments: argparse.Namespace) -> None:
    from holorec import formats

    # A bad destination should not surface only after the work is done.
    if arguments.output is not None:
        formats.check_destination(arguments.output)
    _check_picture(arguments.plot)
    measure = _measure(arguments)
    if arguments.verbose:
        import logging

        logging.basicConfig(format="%(message)s")
        logging.getLogger("holorec").setLevel(logging.DEBUG)
    if arguments.explain:
        _explain(measure, arguments)
        return
    table = measure.moments(arguments.degree, basis=arguments.basis, **_options(arguments))
    if arguments.output is not None:
        table.save(arguments.output)
        print(f"wrote {len(table):,} moments to {arguments.output}", file=sys.stderr)
        report(arguments, {"output": arguments.output, "count": len(table)}, [])
    elif arguments.json:
        _print_table_as_json(table)
    else:
        formats.write_csv(table, sys.stdout)
    if arguments.plot is not None:
        measure.plot(table, path=arguments.plot)
        print(f"wrote the picture to {arguments.plot}", file=sys.stderr)


def _explain(measure: Any, arguments: argparse.Namespace) -> None:
    options = {k: v for k, v in _options(arguments).items() if k not in ("method", "threads", "progress")}
    text = measure.explain(arguments.degree, method=arguments.method, **options)
    methods = measure.methods(arguments.degree, **options) if arguments.json else None
    report(arguments, {"methods": methods, "explanation": text}, [text])


def _print_table_as_json(table: Any) -> None:
    """The fields of a saved table, so that it can be read back, and decimals for other programs."""
    from holorec.formats.header import header_fields
    from holorec.recurrences.table import value_texts

    print(json.dumps(header_fields(table)).removesuffix("}"), end="")
    _print_list("moments", ({"index": k, **number_fields(v, table.digits)} for k, v in table.items()))
    _print_list("entries", ([*index, text] for index, text in zip(table, value_texts(table), strict=True)))
    print("}")


def _print_list(name: str, items: Iterable[Any]) -> None:
    sys.stdout.write(f',\n"{name}": [')
    sys.stdout.writelines(f"{',' if k else ''}\n {json.dumps(item)}" for k, item in enumerate(items))
    sys.stdout.write("]")


def _recurrences(arguments: argparse.Namespace) -> None:
    measure = _measure(arguments)
    system = measure.recurrences(**_options(arguments))
    monomial = " ".join(f"{x}^{i}" for x, i in zip(measure.variables, system.indices, strict=True))
    free = ", ".join(f"m({', '.join(map(str, index))})" for index in system.free)
    indices = ", ".join(system.indices)
    lines = [
        f"# Each operator annihilates m({indices}), the moment of {monomial}. Si raises i by 1.",
        *map(str, system.operators),
        f"# free moments: {free or 'none'}",
    ]
    fields = {"variables": measure.variables, "indices": system.indices}
    report(arguments, fields | {"operators": system.operators, "free": system.free}, lines)


def _integrate(arguments: argparse.Namespace) -> None:
    integral = _measure(arguments).integrate(arguments.integrand, **_options(arguments))
    fields = number_fields(integral, arguments.digits)
    report(arguments, fields, [" +/- ".join(fields.values())])


def _gauss(arguments: argparse.Namespace) -> None:
    rule = _measure(arguments).gauss_rule(arguments.nodes, **_options(arguments))
    nodes, weights = ([number_fields(ball, arguments.digits) for ball in balls] for balls in rule)
    rows = (",".join([*node.values(), *weight.values()]) for node, weight in zip(nodes, weights, strict=True))
    report(arguments, {"nodes": nodes, "weights": weights}, ["node,node_radius,weight,weight_radius", *rows])


def _recover(arguments: argparse.Namespace) -> None:
    _check_picture(arguments.plot)
    fit = holorec.recover_exp_poly(
        holorec.read_moments(arguments.file),
        arguments.boundary_degree,
        arguments.exponent_degree,
        arguments.digits,
        variables=arguments.variables,
    )
    found = {
        name: getattr(fit, name) for name in ["boundary", "exponent"] + ["constant"] * arguments.constant
    }
    lines = [f"{name}: {value}" for name, value in found.items()]
    lines += [f"residual: {fit.residual:.1e}", f"gap: {fit.gap:.1e}"]
    lines.append("coefficients: exact" if fit.exact else f"estimated error: {fit.error:.1e}")
    quality = {"residual": float(fit.residual), "gap": float(fit.gap), "exact": bool(fit.exact)}
    report(
        arguments,
        {"variables": fit.variables, **found, **quality, "estimated_error": float(fit.error)},
        lines,
    )
    if arguments.plot is not None:
        fit.plot(path=arguments.plot)
        print(f"wrote the picture to {arguments.plot}", file=sys.stderr)


def _check_picture(path: str | None) -> None:
    if path is not None:
        from holorec.formats import check_writable
        from holorec.plots.measures import PICTURE_EXTENSIONS

        check_writable(path, PICTURE_EXTENSIONS)
