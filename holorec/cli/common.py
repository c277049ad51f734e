"""What all commands share: their examples, and their results as text or as JSON."""

import argparse
import json
import math
from collections.abc import Callable, Iterable
from typing import Any


class Commands:
    def __init__(self, parser: argparse.ArgumentParser) -> None:
        self._parsers = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
        self._examples: list[str] = []

    def add(
        self, name: str, summary: str, run: Callable[[argparse.Namespace], None], *examples: str
    ) -> argparse.ArgumentParser:
        """Each example is what follows the command's name."""
        lines = [f"  holorec {name} {example}" for example in examples]
        self._examples += lines
        command = self._parsers.add_parser(
            name,
            help=summary,
            description=summary,
            epilog="\n".join(["examples:", *lines]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(run=run)
        command.add_argument("--json", action="store_true", help="print one JSON object, for other programs")
        return command

    def examples(self) -> str:
        return "\n".join(["examples:", *self._examples])


def file_name(word: str) -> str:
    """Without the space by which a leading minus was kept from passing for an option."""
    return word[1:] if word.startswith(" -") else word


def report(arguments: argparse.Namespace, fields: dict[str, Any], lines: Iterable[str]) -> None:
    """Prints the fields with --json, and otherwise the lines. Operators and expressions become their text."""
    if arguments.json:
        # JSON has no infinity.
        fields = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in fields.items()}
        lines = [json.dumps(fields, default=str)]
    for line in lines:
        print(line)


def number_fields(number: Any, digits: int | None) -> dict[str, str]:
    """A fraction, or decimals that enclose a ball. They are text, since doubles would lose digits."""
    from flint import arb

    from holorec._core import ball_decimals

    if not isinstance(number, arb):
        return {"value": str(number)}
    return dict(zip(("value", "radius"), ball_decimals(number, digits or 0).split(","), strict=True))
