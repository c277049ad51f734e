"""The command line. Results go to standard output, and everything else to standard error."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import holorec
from holorec import formats
from holorec.errors import HolorecError
from holorec.measures.measure import Measure

_EXAMPLES = """examples:
  holorec moments "x^2 + y^2 <= 1" --density "exp(-x^2)" --degree 100 --digits 30 --output m.csv
  holorec moments "x >= 0 and y >= 0 and x + y <= 1" --degree 4 --exact
  holorec recurrences "-1 <= x <= 1" --density "exp(-x^2)"
  holorec recover m.csv --boundary-degree 4 --exponent-degree 2 --plot shape.png
"""
_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def _moments(arguments: argparse.Namespace) -> None:
    # A bad destination should not surface only after the work is done.
    if arguments.output is not None:
        formats.check_destination(arguments.output)
    _check_picture(arguments.plot)
    measure = _measure(arguments)
    table = measure.moments(
        arguments.degree,
        arguments.digits,
        exact=arguments.exact,
        threads=arguments.threads,
        progress=arguments.progress,
    )
    if arguments.output is None:
        formats.write_csv(table, sys.stdout)
    else:
        table.save(arguments.output)
        print(f"wrote {len(table):,} moments to {arguments.output}", file=sys.stderr)
    if arguments.plot is not None:
        measure.plot(table, path=arguments.plot)
        print(f"wrote the picture to {arguments.plot}", file=sys.stderr)


def _recurrences(arguments: argparse.Namespace) -> None:
    measure = _measure(arguments)
    system = measure.recurrences()
    indices = ", ".join(system.indices)
    monomial = " ".join(f"{x}^{i}" for x, i in zip(measure.variables, system.indices, strict=True))
    print(f"# Each operator annihilates m({indices}), the moment of {monomial}. Si raises i by 1.")
    for operator in system.operators:
        print(operator)
    free = ", ".join(f"m({', '.join(map(str, index))})" for index in system.free)
    print(f"# free moments: {free or 'none'}")


def _recover(arguments: argparse.Namespace) -> None:
    _check_picture(arguments.plot)
    fit = holorec.recover_exp_poly(
        formats.read_moments(arguments.file),
        arguments.boundary_degree,
        arguments.exponent_degree,
        arguments.digits,
        variables=arguments.variables,
    )
    print(f"boundary: {fit.boundary}\nexponent: {fit.exponent}")
    if arguments.constant:
        print(f"constant: {fit.constant}")
    print(f"residual: {fit.residual:.1e}\ngap: {fit.gap:.1e}")
    print("coefficients: exact" if fit.exact else f"estimated error: {fit.error:.1e}")
    if arguments.plot is not None:
        fit.plot(path=arguments.plot)
        print(f"wrote the picture to {arguments.plot}", file=sys.stderr)


def _check_picture(path: str | None) -> None:
    if path is not None:
        from holorec.plot import PICTURE_EXTENSIONS

        formats.check_writable(path, PICTURE_EXTENSIONS)


def _measure(arguments: argparse.Namespace) -> Measure:
    return Measure(
        arguments.region, arguments.density, variables=arguments.variables, containing=arguments.containing
    )


def _add_measure_command(commands: Any, name: str, summary: str, run: Any) -> argparse.ArgumentParser:
    command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    command.set_defaults(run=run)
    command.add_argument("region", help='polynomial inequalities, such as "x^2 + y^2 <= 1 and x >= 0"')
    command.add_argument("--density", default="1", help='such as "x^2*exp(-x^2 - y^2)" (default: 1)')
    command.add_argument("--variables", help='their order, such as "y, x" (default: sorted)')
    command.add_argument(
        "--containing", metavar="POINT", help='keep the piece around a point, such as "0, 1"'
    )
    return command


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="holorec",
        description=holorec.__doc__,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"holorec {holorec.__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    moments = _add_measure_command(commands, "moments", "compute a table of moments", _moments)
    moments.add_argument("--degree", type=int, required=True, help="the highest total degree")
    moments.add_argument("--digits", type=int, help="proven significant digits (default: 15)")
    moments.add_argument("--exact", action="store_true", help="give fractions, as for polygons")
    moments.add_argument("--output", metavar="FILE", help="a .csv, .json or .npz file (default: print CSV)")
    moments.add_argument("--plot", metavar="FILE", help="also draw to a .png, .svg or .pdf file")
    moments.add_argument("--threads", type=int, help="default: all processors")
    moments.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="default: shown in a terminal on long work"
    )

    _add_measure_command(commands, "recurrences", "print the recurrences of the moments", _recurrences)

    summary = "find the boundary of the region and the exponent of the density from a file of moments"
    recover = commands.add_parser("recover", help=summary, description=summary, allow_abbrev=False)
    recover.set_defaults(run=_recover)
    recover.add_argument("file", help="a .csv, .txt, .json or .npz file")
    recover.add_argument("--boundary-degree", type=int, metavar="D", help="at most (default: search)")
    recover.add_argument("--exponent-degree", type=int, metavar="S", help="at most (default: search)")
    recover.add_argument("--digits", type=int, help="how many are correct (default: those in the file)")
    recover.add_argument("--variables", help='their names, such as "u, v" (default: those in the file)')
    recover.add_argument("--constant", action="store_true", help="also find the density's constant factor")
    recover.add_argument("--plot", metavar="FILE", help="also draw to a .png, .svg or .pdf file")
    return parser


def _shield_formulas(words: Sequence[str]) -> list[str]:
    """argparse takes -x^2 or -1<=x<=1 for an option, unless it contains a space."""
    return [f" {word}" if re.match(r"-(?!-|h$|\d+$).", word) else word for word in words]


def main(words: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(_shield_formulas(sys.argv[1:] if words is None else words))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", holorec.HolorecWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"holorec: warning: {message}", file=sys.stderr
            )
            arguments.run(arguments)
        sys.stdout.flush()
    except HolorecError as error:
        print(f"holorec: error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("holorec: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        # Python would try to flush standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        print(f"holorec: error: cannot write the result: {error.strerror}", file=sys.stderr)
        return _BAD_INPUT
    return 0
