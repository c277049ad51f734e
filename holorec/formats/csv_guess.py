"""Files without a header that names the column "value": index columns and a value, a matrix, or a list.

The layout is told from the numbers alone, so each guess must account for every line of numbers.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from holorec.errors import HolorecWarning, InputError
from holorec.formats.csv_layout import (
    SEPARATORS,
    SPREADSHEET_ERROR,
    Row,
    Sheet,
    are_counters,
    counter_order,
    find_sheet,
    is_comment,
    split_cells,
)
from holorec.formats.decimals import read_count
from holorec.recurrences.indexing import count_up_to
from holorec.recurrences.table import default_variables, table_variables
from holorec.syntax import describe

_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:(?:[eEdD]|\*\^)[-+]?[0-9]+| */ *[0-9]+)?")
_BRACKETS = str.maketrans("", "", "[]{}")
# Round brackets count only around an index, since spreadsheets put them around negative numbers.
_INDEX_TUPLE = re.compile(r'^( *"?)\(([0-9,;\t ]+)\)(?=.*[0-9])')
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
_VALUE_WORDS = re.compile(
    rf"(?i:\b(?:nan|n/?a|null|none|inf|infinity|pi)\b)|[π∞]|{SPREADSHEET_ERROR.pattern}"
)
_ADVICE = "add a header such as x,y,value"


class GuessedSheet(Sheet):
    """Rows that have been brought into the form index columns, value."""

    def __init__(self, rows: list[Row], separator: str, names: Sequence[str]) -> None:
        self._rows, self._names = rows, tuple(names)
        size = len(names)
        self.separator, self.header = separator, [*names, "value"]
        self.columns, self.index_columns = {"value": size}, list(range(size))

    def variables(self) -> tuple[str, ...]:
        return self._names

    def rows(self, end: int | None = None) -> list[Row]:
        return self._rows


def guess_sheet(lines: list[str]) -> Sheet:
    try:
        return _sheet_of_numbers(lines)
    except InputError:
        # A header may still show the way, if it has another word for the values.
        renamed = [re.sub(r"(?i)\bmoments?\b", "value", line) for line in lines[:20]] + lines[20:]
        with suppress(InputError):  # the first error is the one to report
            sheet = find_sheet(renamed)
            if sheet is not None and next(iter(sheet.rows()), None):
                return sheet
        raise


def _sheet_of_numbers(lines: list[str]) -> Sheet:
    separator, heading, rows, title = _find_numbers(lines)
    if all(len(cells) == 1 for _, cells in rows) or (len(rows) == 1 and not heading):
        _check_title(title, separator)
        values = [(number, cell) for number, cells in rows for cell in cells]
        if len(rows) > 1 and not heading and values[0][1] == "0" and "." in values[1][1]:
            warnings.warn(
                f"line {rows[0][0]}: the 0 is read as the first moment; if it is the heading that a data "
                'frame gives its column, write "value" in its place',
                HolorecWarning,
                stacklevel=5,
            )
        return GuessedSheet(
            [(number, [str(k), cell]) for k, (number, cell) in enumerate(values)], separator, "x"
        )
    rows = _without_row_numbers(heading, rows)
    size = _index_count(rows)
    # A matrix of moments hardly starts with a mass of 0, or has all indices up to a degree as its rows.
    is_list = size is not None and (read_count(rows[0][1][0]) == 0 or _is_complete(rows, size))
    matrix = None if is_list else _matrix_rows(heading, rows)
    if matrix is not None:
        _check_title(title, separator)
        return GuessedSheet(matrix, separator, "xy")
    if size is None:
        raise _layout_error(rows, separator)
    sheet = GuessedSheet(rows, separator, _names(heading, size))
    if len(heading) == size + 1:
        sheet.index_columns = counter_order(heading, sheet.index_columns)
    return sheet


def _check_title(title: tuple[int, str] | None, separator: str) -> None:
    """Where places stand for indices, a damaged first line that passed for a title would shift them all."""
    if title is None or _counts_up(_cells(title[1], separator, title[0])[1:]):
        return
    number, line = title
    text = _VALUE_WORDS.sub("0.0", line)
    words = len(_WORD.findall(text))
    advice = "start a title with #, and write numbers as 12, -1/3 or 1.5e-3"
    if words == 0 and re.search(r"\d", text):
        raise InputError(f"line {number}: {describe(line)} seems to hold the first values; {advice}")
    if words == 1 and re.search(r"\d[.,/]\d", text):
        message = f"line {number}: {describe(line)} is read as a title, and not as values; {advice}"
        warnings.warn(message, HolorecWarning, stacklevel=6)


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _cells(line: str, separator: str, number: int) -> list[str]:
    """Brackets, as around indices or the rows of an array, and empty cells at the end mean nothing."""
    cells = split_cells(_INDEX_TUPLE.sub(r"\1\2", line).translate(_BRACKETS), separator, number)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    return any(map(_is_number, cells)) and all(_is_number(cell) or cell.lower() in _BLANKS for cell in cells)


def _find_numbers(lines: list[str]) -> tuple[str, list[str], list[Row], tuple[int, str] | None]:
    """The separator, the cells just above the numbers, their rows, and the last title that is no comment."""
    content = [(k + 1, line) for k, line in enumerate(lines) if line.strip(' \t,;|"()[]{}')]
    plain = [(number, line) for number, line in content if not is_comment(line.lstrip().replace("%", "# "))]
    separator = _separator(plain[:40] + plain[40:][-40:])
    cells = [(number, _cells(line, separator, number)) for number, line in plain]
    start = next((k for k, (_, row) in enumerate(cells) if _is_data(row)), None)
    if start is None:
        raise InputError(
            "no header and no lines of numbers were found: a line must name the index columns and a column "
            '"value", as in x,y,value, or the file must hold only numbers below its title'
        )
    above = [(number, line) for number, line in content if number < cells[start][0]]
    heading = _cells(above[-1][1].lstrip("#% "), separator, above[-1][0]) if above else []
    # Numbers that start a line above the data are more likely a damaged row than a title.
    is_alike = len(heading) == len(cells[start][1]) > 1 and sum(map(_is_number, heading)) == len(heading) - 1
    if is_alike and (_is_number(heading[0]) or not _counts_up(heading[1:])):
        start, heading = max(start - 1, 0), []
    rows = [(number, row) for number, row in cells[start:] if row != heading or _is_number(row[0])]
    for number, row in rows:
        for cell in row:
            if cell.lower() not in _BLANKS and not _is_number(cell):
                raise InputError(
                    f"line {number}: {describe(cell)} is not a number such as 12, -1/3 or 1.5e-3"
                )
    if any("" in row for _, row in rows[:1]):
        used = {k for _, row in rows for k, cell in enumerate(row) if cell}
        rows = [(number, [cell for k, cell in enumerate(row) if k in used]) for number, row in rows]
        heading = [cell for k, cell in enumerate(heading) if k in used]
    return separator, heading, rows, plain[start - 1] if start else None


def _separator(lines: list[tuple[int, str]]) -> str:
    """The one that cuts most lines into numbers. A comma comes last, since it may be a decimal mark."""
    scores = {}
    for separator in (*SEPARATORS[1:], ","):
        rows = [_cells(line, separator, number) for number, line in lines]
        numeric = [row for row in rows if _is_data(row)]
        scores[separator] = len(numeric), any(len(row) > 1 for row in numeric)
    best = max(scores, key=lambda separator: scores[separator])
    pairs = [(number, line.strip().split(",")) for number, line in lines if _is_number(line.strip())]
    if best != "," or len(pairs) < scores[best][0] or not scores[best][1]:
        return best
    # Each line is one number with a decimal comma, or an index and an integer.
    wholes = [cells[0] for _, cells in pairs]
    if any(
        len(cells) == 1 or not cells[0].lstrip("+").isdigit() or re.match(r"0[0-9]", cells[1])
        for _, cells in pairs
    ):
        return ";"
    if len(set(wholes)) < len(wholes) - 1 and any(len(cells[1]) > 2 for _, cells in pairs):
        return ";"
    if len(set(wholes)) == len(wholes) and (len(lines) >= 80 or _counts_up(sorted(wholes, key=float))):
        return best
    raise InputError(
        f"line {pairs[0][0]}: the comma may mark decimals, or follow an index of which some are missing or "
        "repeated; write decimal points, or add a header such as x,value"
    )


def _without_row_numbers(heading: list[str], rows: list[Row]) -> list[Row]:
    """Data frames number their rows in a first column without a name, and may number their columns too."""
    first, rest = rows[0][1], rows[1:]
    labels = first if _is_number(first[0]) else first[1:]
    if len(rest) == len(labels) > 1 and _counts_up(labels):
        if len(rest[0][1]) > len(labels) and _counts_up([cells[0] for _, cells in rest]):
            return [(number, cells[1:]) for number, cells in rest]
        return rest if len(rest[0][1]) == len(labels) > 2 else rows
    is_unnamed = bool(heading) and (not heading[0] or len(heading) == len(first) - 1 > 1)
    is_corner = len(heading) > 2 and _counts_up(heading[1:])
    if (is_unnamed or is_corner) and len(first) > 2 and _counts_up([cells[0] for _, cells in rows]):
        del heading[: len(heading) - len(first) + 1]
        return [(number, cells[1:]) for number, cells in rows]
    return rows


def _index_count(rows: list[Row]) -> int | None:
    """The number of index columns, if all but the last column hold indices."""
    size = len(rows[0][1]) - 1
    counts: dict[str, bool] = {}
    for _, cells in rows:
        if len(cells) != size + 1:
            return None
        for cell in cells[:-1]:
            if not (counts.get(cell) or counts.setdefault(cell, read_count(cell) is not None)):
                return None
    return size or None


def _is_complete(rows: list[Row], size: int) -> bool:
    indices = {tuple(read_count(cell) or 0 for cell in cells[:size]) for _, cells in rows}
    return len(indices) == count_up_to(size, max(map(sum, indices)))


def _matrix_rows(heading: list[str], rows: list[Row]) -> list[Row] | None:
    """The entries, if the rows are a square or its upper left triangle. Row i, column j is (i, j)."""
    side = len(rows)
    if side < 2 or len(rows[0][1]) != side or any(len(cells) > side for _, cells in rows):
        return None
    if len(heading) == side and not any(map(_is_number, heading)) and _index_count(rows) is not None:
        return None
    entries = []
    for i, (number, cells) in enumerate(rows):
        for j in range(side - i):
            if j >= len(cells) or not _is_number(cells[j]):
                raise InputError(
                    f"line {number}: as a matrix, the file lacks the index {i, j}; if it is none, {_ADVICE}"
                )
            entries.append((number, [str(i), str(j), cells[j]]))
    return entries


def _counts_up(cells: list[str]) -> bool:
    return bool(cells) and all(read_count(cell) == k for k, cell in enumerate(cells))


def _names(heading: list[str], size: int) -> tuple[str, ...]:
    """The heading's names, where it is a header whose names can be those of variables."""
    names = heading[:size]
    if len(heading) == size + 1 and all(len(name) <= 2 for name in names) and not are_counters(names):
        with suppress(InputError):  # they are labels that no variable can have
            return table_variables(names)
    return default_variables(size)


def _layout_error(rows: list[Row], separator: str) -> InputError:
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    for number, cells in rows:
        if len(cells) != width:
            return InputError(
                f"line {number}: there are {len(cells)} cells separated by {separator!r}, but most "
                f"have {width}; the file may be cut short, or decimal commas may need semicolons"
            )
        for cell in cells[:-1]:
            if read_count(cell) is None:
                return InputError(
                    f"line {number}: {describe(cell)} is not an index, and {len(rows)} rows of {width} "
                    f"numbers are not a square matrix; {_ADVICE}"
                )
    return InputError(f"line {rows[0][0]}: the layout is not clear; {_ADVICE}")
