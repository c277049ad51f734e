"""Tables as CSV, for people and spreadsheets."""

import re
import warnings
from collections.abc import Iterator
from itertools import chain, compress, repeat
from typing import BinaryIO, TextIO

from flint import arb, fmpq

from holorec._core import ball_decimals, ball_of_decimals
from holorec.errors import HolorecWarning, InputError
from holorec.formats.csv_guess import guess_sheet
from holorec.formats.csv_layout import BASIS_HEADING, Sheet, find_sheet, index_heading, split_lines
from holorec.formats.decimals import (
    Numeral,
    enclose_fraction,
    last_digit,
    lost_digits,
    read_count,
    read_numeral,
    rounding_radii,
)
from holorec.formats.entries import entry_lines, in_graded_order
from holorec.formats.files import decode_text
from holorec.formats.header import check_version, version_of
from holorec.limits import MAX_DIGITS
from holorec.recurrences.encoding import Value, decoder
from holorec.recurrences.families import MONOMIAL
from holorec.recurrences.indexing import Index, complete_degree_of_box
from holorec.recurrences.table import Table, finite_values
from holorec.syntax import describe

_FRACTION_DIGITS = 20  # extra digits of a fraction that has to become a ball
_GROUPED_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def write_csv(table: Table, stream: TextIO) -> None:
    """Write the table to an open text stream."""
    stream.writelines(_lines(table))


def write_csv_bytes(table: Table, stream: BinaryIO) -> None:
    stream.writelines(map(str.encode, _lines(table)))


def _lines(table: Table) -> Iterator[str]:
    # Names and numbers never need quotes. The version comes last, where it shows that a row is whole.
    extra = {"ball": ["radius"], "rational": [], "residue": ["modulus"]}[table.kind]
    basis = ""
    if table.box is not None:
        extra.append(BASIS_HEADING)
        # Each side names its variable, since a spreadsheet may reorder the columns.
        sides = zip(table.variables, table.box, strict=True)
        basis = f",{table.basis} " + " ".join(f"{name}={lower}:{upper}" for name, (lower, upper) in sides)
    header = ",".join([*map(index_heading, table.variables), "value", *extra, "version"]) + "\n"
    modulus = f",{table.modulus}" if table.modulus else ""
    template = "%d," * len(table.variables) + f"%s{modulus}{basis},{version_of(table)}\n"
    values, digits = finite_values(table), repeat(min(table.digits or 0, MAX_DIGITS))
    texts = map(ball_decimals, values, digits) if table.kind == "ball" else map(str, values)
    return chain([header], entry_lines(template, table, texts))


def read_csv(data: bytes) -> Table:
    text = split_lines(decode_text(data))
    sheet = find_sheet(text) or guess_sheet(text)
    reading = _Reading(sheet, rounded=False)
    if reading.shortened_line is not None:
        warnings.warn(
            f"line {reading.shortened_line}: the value has lost digits since it was saved, as happens in a "
            "spreadsheet, so all radii are widened to cover that; the original file is more accurate",
            HolorecWarning,
            stacklevel=3,
        )
        reading = _Reading(sheet, rounded=True)
    degree = max(map(sum, reading.indices), default=0)
    indices, given, lines = reading.indices, reading.of_one_kind(), reading.lines
    if "version" not in sheet.columns and (side := complete_degree_of_box(indices)) is not None:
        degree, kept = side, [sum(index) <= side for index in indices]
        indices, lines = list(compress(indices, kept)), list(compress(lines, kept))
        given = list(compress(given, kept))
    values = in_graded_order(indices, given, degree, "line", lines)
    basis, *sides = (reading.basis or MONOMIAL).split()
    box = {name: ends.split(":") for name, _, ends in (side.partition("=") for side in sides)}
    return Table(reading.variables, degree, values, basis=basis, box=box or None)


class _Reading:
    """One pass over the rows. With `rounded`, it allows for values that have been held as doubles."""

    def __init__(self, sheet: Sheet, rounded: bool) -> None:
        self.sheet, self.rounded = sheet, rounded
        self.lines: list[int] = []
        self.indices: list[Index] = []
        self.values: list[Value] = []
        self.shortened_line: int | None = None
        self.modulus: int | None = None
        self.basis: str | None = None
        self.mark: str | None = None  # the file's decimal mark
        self.doubtful: tuple[int, str] | None = None  # a cell whose mark may as well separate thousands
        self.expects_saved_balls = False  # whether one such ball more would change nothing above
        self.counts: dict[str, int] = {}  # few distinct cells make up all the indices
        self.read_rows()
        self.variables = sheet.variables()

    def read_rows(self) -> None:
        sheet, counts = self.sheet, self.counts
        version, basis = sheet.columns.get("version"), sheet.columns.get(BASIS_HEADING)
        convert = self.residue if "modulus" in sheet.columns else self.number
        for line, cells in sheet.rows():
            self.lines.append(line)
            try:
                if version is not None and cells[version] != "1":
                    check_version(self.count(cells, version), basis is not None)
                if basis is not None:
                    self.note_basis(cells[basis])
                index = []
                for column in sheet.index_columns:
                    index.append(counts.get(cells[column]) or self.count(cells, column))
                self.indices.append(tuple(index))
                self.values.append(convert(cells))
            except InputError as error:
                raise type(error)(f"line {line}: {error}") from None
        if self.doubtful is not None:
            line, cell = self.doubtful
            raise InputError(
                f"line {line}: in {cell!r} the {self.mark!r} may mark decimals or thousands; "
                f"write {cell}e0 for a decimal, or leave the mark out"
            )

    def note_basis(self, cell: str) -> None:
        if not cell or self.basis not in (None, cell):
            raise InputError(f"every row needs the same basis and box, but this one has {describe(cell)}")
        self.basis = cell

    def count(self, cells: list[str], column: int) -> int:
        """A non-negative integer, which programs that know only floats write as 2.0 or 2.00e+00."""
        cell = cells[column]
        if cell not in self.counts:
            count = read_count(cell)
            if count is None:
                raise InputError(
                    f"the column {describe(self.sheet.header[column])} needs a non-negative integer, "
                    f"not {describe(cell)}" + ("" if cell else "; the file may be cut short")
                )
            self.counts[cell] = count
        return self.counts[cell]

    def residue(self, cells: list[str]) -> Value:
        modulus = self.count(cells, self.sheet.columns["modulus"])
        if self.modulus not in (None, modulus):
            raise InputError(f"the modulus is {modulus} here, but {self.modulus} above")
        self.modulus = modulus
        return decoder("residue", modulus)(cells[self.sheet.columns["value"]])

    def number(self, cells: list[str]) -> Value:
        columns = self.sheet.columns
        if self.expects_saved_balls:
            ball = ball_of_decimals(cells[columns["value"]], cells[columns["radius"]])
            if ball is not None:
                return ball
        value = self.numeral(cells[columns["value"]])
        if "radius" in columns:
            radius = self.numeral(cells[columns["radius"]])
            if radius.mantissa < 0 or radius.denominator != 1:
                raise InputError("the radius must be a decimal number that is not negative")
            if "version" in columns and self.shortened_line is None and lost_digits(value, radius):
                self.shortened_line = self.lines[-1]
            radii = [radius] if radius.mantissa else []
            if self.rounded:
                radii += rounding_radii(value)
        else:
            radii = [] if value.exact else [last_digit(value)]
        if value.exact and not radii:
            return fmpq(value.mantissa, value.denominator)
        is_settled = self.mark == "." and self.doubtful is None
        self.expects_saved_balls = is_settled and "radius" in columns and not self.rounded
        return enclose_fraction(value, radii, _FRACTION_DIGITS)

    def numeral(self, cell: str) -> Numeral:
        numeral = read_numeral(cell)
        if numeral.mark is not None and (numeral.mark != self.mark or self.doubtful):
            self.note_mark(numeral.mark, cell)
        return numeral

    def note_mark(self, mark: str, cell: str) -> None:
        if self.mark not in (None, mark):
            raise InputError(
                f"{describe(cell)} has the decimal mark {mark!r}, but earlier numbers have {self.mark!r}"
            )
        usual = "," if self.sheet.separator == ";" else "."
        if mark == usual or not _GROUPED_THOUSANDS.fullmatch(cell):
            self.doubtful = None
        elif self.mark is None:
            self.doubtful = (self.lines[-1], cell)
        self.mark = mark

    def of_one_kind(self) -> list[Value]:
        """The values, with the exact ones as balls too if the table is one of balls."""
        balls = [value for value in self.values if isinstance(value, arb)]
        only_zeros = "radius" in self.sheet.columns and all(value == 0 for value in self.values)
        if len(balls) == len(self.values) or not (balls or only_zeros):
            return self.values
        digits = _FRACTION_DIGITS + max((ball.bits() for ball in balls), default=0) // 3
        return [
            enclose_fraction(Numeral(int(value.p), 0, int(value.q)), [], digits)
            if isinstance(value, fmpq)
            else value
            for value in self.values
        ]
