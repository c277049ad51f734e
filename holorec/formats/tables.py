"""Saving and reading a table in the format that the file's extension names."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from holorec.errors import InputError, MemoryLimitError
from holorec.formats.csv_format import read_csv, write_csv_bytes
from holorec.formats.files import (
    FileError,
    PathArgument,
    atomic_write,
    check_writable,
    reporting,
    require_room,
    to_path,
)
from holorec.formats.json_format import read_json, write_json
from holorec.formats.npz_format import read_npz, write_npz
from holorec.recurrences.table import Table

_WRITERS: dict[str, Callable[[Table, BinaryIO], None]] = {
    ".json": write_json,
    ".csv": write_csv_bytes,
    ".npz": write_npz,
}
_READERS: dict[str, Callable[[bytes], Table]] = {
    ".json": read_json,
    ".csv": read_csv,
    ".npz": read_npz,
    ".tsv": read_csv,
    ".txt": read_csv,
    ".dat": read_csv,
}


def check_destination(path: PathArgument) -> Path:
    """Refuse, before long work starts, a path to which a table could not be saved."""
    return check_writable(path, _WRITERS)


def save_table(table: Table, path: PathArgument) -> None:
    """Write the table atomically, in the format of the path's extension."""
    path = check_destination(path)
    try:
        with atomic_write(path) as stream:
            _WRITERS[path.suffix.lower()](table, stream)
    except MemoryError:
        raise MemoryLimitError(f"cannot write {path}: out of memory; .json and .csv need the least") from None


def read_moments(path: PathArgument) -> Table:
    """The table in a .json, .npz or .csv file. Files named .tsv, .txt or .dat are read as CSV."""
    path = to_path(path)
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"cannot read {path}: its extension must be one of {', '.join(_READERS)}")
    try:
        with reporting("read", path):
            require_room(path.stat().st_size)
            data = path.read_bytes()
        if not data:
            raise InputError("the file is empty")
        return reader(data)
    except FileError:
        raise
    except InputError as error:
        raise type(error)(f"cannot read {path}: {error}") from None
    except MemoryError:
        raise MemoryLimitError(f"cannot read {path}: its content does not fit in memory") from None
