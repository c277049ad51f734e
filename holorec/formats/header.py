"""The description of a table that .json and .npz files share."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from holorec.errors import InputError, UnsupportedError
from holorec.recurrences.encoding import Value, decoder
from holorec.recurrences.table import Table, table_variables
from holorec.syntax import describe, to_count

FORMAT_NAME = "holorec-table"
VERSION = 1
FIELDS = ("format", "version", "variables", "degree", "digits", "kind", "modulus")


class Header(NamedTuple):
    variables: tuple[str, ...]
    degree: int
    digits: int | None
    decode: Callable[[str], Value]


def header_fields(table: Table) -> dict[str, object]:
    """The fields that describe a table, less those that do not apply to it."""
    values = (FORMAT_NAME, VERSION, table.variables, table.degree, table.digits, table.kind, table.modulus)
    return {name: value for name, value in zip(FIELDS, values, strict=True) if value is not None}


def check_version(version: object) -> None:
    if to_count(version, "the format version", minimum=1) > VERSION:
        raise UnsupportedError(
            f"the file has format version {version}, and this holorec reads up to {VERSION}; upgrade holorec"
        )


def read_header(fields: object) -> Header:
    """The inverse of `header_fields`, for fields that may be anything."""
    if not isinstance(fields, Mapping) or fields.get("format") != FORMAT_NAME:
        raise InputError(f'this is not a table saved by holorec: it has no "format" of "{FORMAT_NAME}"')
    check_version(fields.get("version"))
    variables = fields.get("variables")
    if not isinstance(variables, list):
        raise InputError(f"the variables must be a list of names, not {describe(variables)}")
    digits = fields.get("digits")
    return Header(
        table_variables(variables),
        to_count(fields.get("degree"), "the degree"),
        None if digits is None else to_count(digits, "the digits", minimum=1),
        decoder(fields.get("kind"), fields.get("modulus")),
    )
