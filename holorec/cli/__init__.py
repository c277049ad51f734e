"""The command line. Results go to standard output, and everything else to standard error."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence

import holorec
from holorec.cli import algebra_commands, measure_commands
from holorec.cli.common import Commands
from holorec.errors import HolorecError, InputError

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="holorec",
        description=holorec.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"holorec {holorec.__version__}")
    commands = Commands(parser)
    measure_commands.add_to(commands)
    algebra_commands.add_to(commands)
    parser.epilog = (
        f"{commands.examples()}\n\nEvery command takes --json. For its options: holorec COMMAND --help"
    )
    return parser


def _shield_formulas(words: Sequence[str]) -> list[str]:
    """argparse takes -x^2 or -1<=x<=1 for an option, unless it contains a space."""
    return [f" {word}" if re.match(r"-(?!-|h$|\d+$).", word) else word for word in words]


def main(words: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(_shield_formulas(sys.argv[1:] if words is None else words))
    try:
        if sys.stdout is None:
            raise InputError("standard output is closed; to drop the result, send it to /dev/null")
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
    except MemoryError:
        print("holorec: error: out of memory; ask for less", file=sys.stderr)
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
