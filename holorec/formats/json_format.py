"""Tables as JSON, without loss."""

import json
from typing import BinaryIO

from holorec.errors import InputError
from holorec.formats.decimals import read_count
from holorec.formats.entries import entry_lines, in_graded_order
from holorec.formats.files import decode_text
from holorec.formats.header import header_fields, read_header
from holorec.recurrences.table import Table, value_texts
from holorec.syntax import describe


def write_json(table: Table, stream: BinaryIO) -> None:
    """Write one entry to a line, so that the text is never in memory as a whole."""
    fields = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in header_fields(table).items())
    stream.write(f'{{\n{fields} "entries": ['.encode())
    template = ",\n  [" + "%d, " * len(table.variables) + '"%s"]'
    lines = map(str.encode, entry_lines(template, table, value_texts(table)))
    stream.write(next(lines).removeprefix(b","))
    stream.writelines(lines)
    stream.write(b"\n ]\n}\n")


def read_json(data: bytes) -> Table:
    document = _load(decode_text(data))
    header = read_header(document)
    entries = document.get("entries")
    if not isinstance(entries, list):
        raise InputError('the list "entries" is missing')
    size = len(header.variables)
    indices, values, decode = [], [], header.decode
    for number, entry in enumerate(entries, start=1):
        try:
            if not _is_entry(entry, size):
                raise InputError(
                    f"expected non-negative indices for {', '.join(header.variables)} "
                    f"and a value in quotes, not {describe(entry)}"
                )
            values.append(decode(entry.pop()))
            indices.append(tuple(entry))
        except InputError as error:
            raise InputError(f"entry {number}: {error}") from None
    ordered = in_graded_order(indices, values, header.degree, "entry", range(1, len(entries) + 1))
    return header.table(ordered)


def _is_entry(entry: object, size: int) -> bool:
    if type(entry) is not list or len(entry) != size + 1 or type(entry[size]) is not str:
        return False
    for power in entry[:size]:  # noqa: SIM110, since a generator would take three times as long
        if type(power) is not int or power < 0:
            return False
    return True


def _load(text: str) -> dict[str, object]:
    try:
        return json.loads(text, object_pairs_hook=_without_conflicts, parse_float=_whole_or_float)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: invalid JSON ({error.msg}); "
            "the file is cut short or damaged"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(
            "this is not a table saved by holorec: a number or the nesting is too large"
        ) from None


def _whole_or_float(text: str) -> int | float:
    """JSON has one kind of number, so a program may have rewritten 2 as 2.0."""
    count = read_count(text)
    return float(text) if count is None else count


def _without_conflicts(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    for name, value in pairs:
        if value is not fields[name] and value != fields[name]:
            raise InputError(f"the field {describe(name)} is given twice, with different values")
    return fields
