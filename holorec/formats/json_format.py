"""Tables as JSON, without loss."""

import json
from typing import BinaryIO

from holorec.errors import InputError
from holorec.formats.decimals import read_count
from holorec.formats.entries import in_graded_order
from holorec.formats.files import decode_text
from holorec.formats.header import header_fields, read_header
from holorec.recurrences.encoding import encode
from holorec.recurrences.table import Table, finite_items
from holorec.syntax import describe


def write_json(table: Table, stream: BinaryIO) -> None:
    """Write one entry to a line, so that the text is never in memory as a whole."""
    fields = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in header_fields(table).items())
    stream.write(f'{{\n{fields} "entries": ['.encode())
    template = "%s\n  [" + "%d, " * len(table.variables) + '"%s"]'
    separator = ""
    for index, value in finite_items(table):
        stream.write((template % (separator, *index, encode(value))).encode())
        separator = ","
    stream.write(b"\n ]\n}\n")


def read_json(data: bytes) -> Table:
    document = _load(decode_text(data))
    header = read_header(document)
    entries = document.get("entries")
    if not isinstance(entries, list):
        raise InputError('the list "entries" is missing')
    size = len(header.variables)
    types = [int] * size + [str]
    indices, values = [], []
    for number, entry in enumerate(entries, start=1):
        try:
            if type(entry) is not list or list(map(type, entry)) != types or min(entry[:size]) < 0:
                raise InputError(
                    f"expected non-negative indices for {', '.join(header.variables)} "
                    f"and a value in quotes, not {describe(entry)}"
                )
            indices.append(tuple(entry[:size]))
            values.append(header.decode(entry[size]))
        except InputError as error:
            raise InputError(f"entry {number}: {error}") from None
    ordered = in_graded_order(indices, values, header.degree, "entry", range(1, len(entries) + 1))
    return header.table(ordered)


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
