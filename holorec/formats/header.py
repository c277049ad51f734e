"""The description of a table that .json and .npz files share."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from holorec.errors import InputError, UnsupportedError
from holorec.recurrences.encoding import Value, decoder
from holorec.recurrences.families import MONOMIAL, Box, box_as_text, read_basis, read_box
from holorec.recurrences.table import Table, table_variables
from holorec.syntax import describe, to_count

FORMAT_NAME = "holorec-table"
VERSION = 2  # which added the basis and its box
FIELDS = ("format", "version", "variables", "degree", "digits", "kind", "modulus", "basis", "box")


class Header(NamedTuple):
    variables: tuple[str, ...]
    degree: int
    digits: int | None
    decode: Callable[[str], Value]
    basis: str
    box: Box | None

    def table(self, values: list[Value]) -> Table:
        return Table(self.variables, self.degree, values, self.digits, basis=self.basis, box=self.box)


def version_of(table: Table) -> int:
    """The lowest that can hold the table, so that older releases read all that they understand."""
    return 1 if table.basis == MONOMIAL else 2


def header_fields(table: Table) -> dict[str, object]:
    """The fields that describe a table, less those that do not apply to it."""
    basis = (None, None) if table.box is None else (table.basis, box_as_text(table.box))
    values = (
        FORMAT_NAME,
        version_of(table),
        table.variables,
        table.degree,
        table.digits,
        table.kind,
        table.modulus,
        *basis,
    )
    return {name: value for name, value in zip(FIELDS, values, strict=True) if value is not None}


def check_version(version: object, has_basis: bool) -> None:
    if to_count(version, "the format version", minimum=1) > VERSION:
        raise UnsupportedError(
            f"the file has format version {version}, and this holorec reads up to {VERSION}; upgrade holorec"
        )
    if version == 2 and not has_basis:
        raise UnsupportedError(
            "the file has format version 2, but does not state its basis; "
            "use the file as it was saved, or upgrade holorec"
        )


def read_header(fields: object) -> Header:
    """The inverse of `header_fields`, for fields that may be anything."""
    if not isinstance(fields, Mapping) or fields.get("format") != FORMAT_NAME:
        raise InputError(f'this is not a table saved by holorec: it has no "format" of "{FORMAT_NAME}"')
    check_version(fields.get("version"), "basis" in fields)
    variables = fields.get("variables")
    if not isinstance(variables, list):
        raise InputError(f"the variables must be a list of names, not {describe(variables)}")
    digits, names = fields.get("digits"), table_variables(variables)
    # To version 1 these are unknown fields, which it ignores.
    basis, box = (MONOMIAL, None) if fields.get("version") == 1 else (fields.get("basis"), fields.get("box"))
    basis = read_basis(basis, box)
    return Header(
        names,
        to_count(fields.get("degree"), "the degree"),
        None if digits is None else to_count(digits, "the digits", minimum=1),
        decoder(fields.get("kind"), fields.get("modulus")),
        basis,
        None if basis == MONOMIAL else read_box(box, names),
    )
