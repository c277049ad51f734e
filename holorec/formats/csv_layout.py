"""Finding the separator, the header and the rows of a CSV file, as people and spreadsheets leave it."""

import csv
import re
from collections.abc import Iterable

from holorec.errors import InputError
from holorec.recurrences.table import default_variables, table_variables
from holorec.syntax import describe

BASIS_HEADING = "basis and box"  # no variable can have this name
_RESERVED = ("value", "radius", "modulus", BASIS_HEADING, "version")
_INDEX_SUFFIX = " index"
SEPARATORS = (",", ";", "\t", "|", " ")
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f", "--  ", "\u200b\ufeff")
_NUMBER_START = re.compile(r"[-+.,]*[0-9]")
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_PANDAS_ROW_NUMBERS = "Unnamed: 0"

Row = tuple[int, list[str]]  # the number of a line, and its cells


def index_heading(variable: str) -> str:
    """The heading of a variable's column, which must differ from the reserved ones."""
    return variable + _INDEX_SUFFIX if variable.lower() in _RESERVED else variable


def are_counters(headings: list[str]) -> bool:
    """Whether the headings name the entries of an index, as i and j do, rather than their variables."""
    return set(map(str.lower, headings)) <= set("ijklmn")


def counter_order(header: list[str], columns: list[int]) -> list[int]:
    """Columns headed i, j, k belong to x, y, z in whichever order they stand."""
    ordered = sorted(columns, key=lambda column: header[column].lower())
    return ordered if "ijkl".startswith("".join(header[column].lower() for column in ordered)) else columns


def split_lines(text: str) -> list[str]:
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").split("\n")


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, is none: it stands for a value."""
    return line.startswith(("#", "```")) and not SPREADSHEET_ERROR.match(line)


def find_sheet(lines: list[str]) -> "Sheet | None":
    """The table under the first line with a cell "value" that has numbers below it, if any."""
    candidates = [position for position, line in enumerate(lines) if "value" in line.lower()]
    # A title may have the word too, so a flawed header is reported only if no sound one follows.
    flawed: Sheet | InputError | None = None
    for position, next_position in zip(candidates, [*candidates[1:], len(lines)], strict=False):
        for separator in SEPARATORS:
            try:
                header = split_cells(lines[position].lstrip("# "), separator, position + 1)
                # A title may have the word too, or it may stand alone above a plain list.
                if "value" not in map(str.lower, header) or len(header) == 1:
                    continue
                if separator == " " and not _heads_numbers(lines, position, len(header)):
                    continue
                flawed = sheet = Sheet(lines, position, separator, header)
                _, cells = next(iter(sheet.rows(next_position)), (0, None))
                if cells and _NUMBER_START.match(cells[sheet.columns["value"]]):
                    sheet.drop_remarks(cells)
                    return sheet
            except InputError as error:
                flawed = error
            break
    if isinstance(flawed, InputError):
        raise flawed
    return flawed


def _heads_numbers(lines: list[str], position: int, width: int) -> bool:
    """Whether words separated by spaces stand above as many cells, as a header does and a title need not."""
    below = next((line for line in lines[position + 1 :] if line.strip() and not line.startswith("#")), "")
    return len(below.split()) in (0, width) or '"' in below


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
        if "version" not in self.columns:
            self.index_columns = counter_order(header, self.index_columns)
        self.width = 1 + max([*self.columns.values(), *self.index_columns])

    def drop_remarks(self, first_row: list[str]) -> None:
        """Ignore the columns right of the values that start with a word or an empty cell."""
        self.index_columns = [
            column
            for column in self.index_columns
            if column < self.columns["value"] or _NUMBER_START.match(first_row[column])
        ]

    def variables(self) -> tuple[str, ...]:
        names = [self.header[k].removesuffix(_INDEX_SUFFIX) for k in self.index_columns]
        is_foreign = "version" not in self.columns and len(set(names)) == len(names) > 0
        if is_foreign and (are_counters(names) or not all(map(str.isidentifier, names))):
            return default_variables(len(names))
        try:
            return table_variables(names)
        except InputError as error:
            raise type(error)(
                f"line {self.first}: the index columns are headed by names, but {error}"
            ) from None

    def rows(self, end: int | None = None) -> Iterable[Row]:
        """The line number and cells of each row, less empty rows, comments and repeats of the header."""
        width = self.width
        for position in range(self.first, len(self.lines) if end is None else end):
            line, number = self.lines[position], position + 1
            if is_comment(line):
                continue
            cells = split_cells(line, self.separator, number)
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


def split_cells(line: str, separator: str, number: int) -> list[str]:
    if '"' not in line:
        # Splitting by hand is faster, and the csv module refuses cells as long as our numbers can be.
        cells = line.split(None if separator == " " else separator)
    else:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    return list(map(str.strip, cells))
