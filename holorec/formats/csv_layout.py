"""Finding the separator, the header and the rows of a CSV file, as people and spreadsheets leave it."""

import csv
import re
from collections.abc import Iterator

from holorec.errors import InputError
from holorec.recurrences.table import table_variables
from holorec.syntax import describe

_RESERVED = ("value", "radius", "modulus", "version")
_INDEX_SUFFIX = " index"
_SEPARATORS = (",", ";", "\t", "|", " ")
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f", "--  ", "\u200b\ufeff")
_NUMBER_START = re.compile(r"[-+.,]*[0-9]")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_PANDAS_ROW_NUMBERS = "Unnamed: 0"


def index_heading(variable: str) -> str:
    """The heading of a variable's column, which must differ from the reserved ones."""
    return variable + _INDEX_SUFFIX if variable.lower() in _RESERVED else variable


def find_sheet(text: str) -> "Sheet":
    """The table in a text. Its header is the first line with a cell "value" that has numbers below it."""
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    lines = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").split("\n")
    candidates = [position for position, line in enumerate(lines) if "value" in line.lower()]
    # A title may have the word too, so a flawed header is reported only if no sound one follows.
    flawed: Sheet | InputError | None = None
    for position, next_position in zip(candidates, [*candidates[1:], len(lines)], strict=False):
        for separator in _SEPARATORS:
            try:
                header = _split(lines[position].lstrip("# "), separator, position + 1)
                if "value" not in map(str.lower, header):
                    continue
                flawed = sheet = Sheet(lines, position, separator, header)
                _, cells = next(sheet.rows(next_position), (0, None))
                if cells and _NUMBER_START.match(cells[sheet.columns["value"]]):
                    sheet.drop_remarks(cells)
                    return sheet
            except InputError as error:
                flawed = error
            break
    if isinstance(flawed, Sheet):
        return flawed
    raise flawed or InputError(
        'no header was found: a line must name the index columns and a column "value", as in x,y,value'
    )


class Sheet:
    """The lines below a header, and the meaning of each column."""

    def __init__(self, lines: list[str], position: int, separator: str, header: list[str]) -> None:
        self.lines, self.first, self.separator, self.header = lines, position + 1, separator, header
        self.columns: dict[str, int] = {}  # of the reserved headings that occur
        self.index_columns: list[int] = []
        for column, heading in enumerate(header):
            if heading.lower() in self.columns:
                raise InputError(f"line {self.first}: there are two columns {heading!r}")
            if heading.lower() in _RESERVED:
                self.columns[heading.lower()] = column
            elif heading not in ("", _PANDAS_ROW_NUMBERS):
                self.index_columns.append(column)
        self.width = 1 + max([*self.columns.values(), *self.index_columns])

    def drop_remarks(self, first_row: list[str]) -> None:
        """Ignore the columns right of the values that start with a word or an empty cell."""
        self.index_columns = [
            column
            for column in self.index_columns
            if column < self.columns["value"] or _NUMBER_START.match(first_row[column])
        ]

    def variables(self) -> tuple[str, ...]:
        try:
            return table_variables([self.header[k].removesuffix(_INDEX_SUFFIX) for k in self.index_columns])
        except InputError as error:
            raise type(error)(
                f"line {self.first}: the index columns are headed by names, but {error}"
            ) from None

    def rows(self, end: int | None = None) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row, less empty rows, comments and repeats of the header."""
        width = self.width
        for position in range(self.first, len(self.lines) if end is None else end):
            line, number = self.lines[position], position + 1
            if line.startswith("#") and not _SPREADSHEET_ERROR.match(line):
                continue
            cells = _split(line, self.separator, number)
            if not any(cells) or cells == self.header:
                continue
            if len(cells) < width:
                raise InputError(
                    f"line {number}: expected {width} cells separated by {self.separator!r}, "
                    f"not {describe(line)}; the file may be cut short"
                )
            if len(cells) > width and any(cells[width:]):
                raise InputError(
                    f"line {number}: there are more cells than the header has; "
                    "a number with a decimal comma needs quotes, or semicolons between cells"
                )
            yield number, cells


def _split(line: str, separator: str, number: int) -> list[str]:
    if '"' not in line:
        # Splitting by hand is faster, and the csv module refuses cells as long as our numbers can be.
        cells = line.split(None if separator == " " else separator)
    else:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    return list(map(str.strip, cells))
