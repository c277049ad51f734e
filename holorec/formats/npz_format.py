"""Tables as NumPy archives: arrays of doubles for NumPy's users, beside the values without loss."""

import io
import sys
from typing import BinaryIO

import numpy as np

from holorec.errors import HolorecError, InputError
from holorec.formats.files import require_room
from holorec.formats.header import FIELDS, header_fields, read_header
from holorec.recurrences.indexing import index_rows
from holorec.recurrences.table import Table, dense_array, flat_arrays, value_texts

# In more variables, nearly all of a dense array would be padding.
_MOST_DENSE_VARIABLES = 3
_ARRAYS = ("lossless", "indices", "values", "moments")


def write_npz(table: Table, stream: BinaryIO) -> None:
    arrays = {name: np.asarray(value) for name, value in header_fields(table).items()}
    text = bytearray()
    for value in value_texts(table):
        text += f"{value}\n".encode()
    arrays["lossless"] = np.frombuffer(text, np.uint8)
    arrays |= _plain_arrays(table)
    np.savez(stream, **arrays)  # type: ignore[arg-type]


def _plain_arrays(table: Table) -> dict[str, np.ndarray]:
    if table.kind == "residue":
        residues = np.fromiter(map(int, table.values()), np.uint64)
        return {"indices": index_rows(len(table.variables), table.degree), "values": residues}
    indices, doubles = flat_arrays(table)
    arrays = {"indices": indices, "values": doubles}
    if len(table.variables) <= _MOST_DENSE_VARIABLES:
        arrays["moments"] = dense_array(indices, doubles, table.degree)
    return arrays


def read_npz(data: bytes) -> Table:
    arrays = _load(data)
    header = read_header({name: arrays[name].tolist() for name in FIELDS if name in arrays})
    if "lossless" not in arrays or arrays["lossless"].dtype != np.uint8:
        raise InputError('the array of bytes "lossless" is missing')
    *lines, rest = arrays.pop("lossless").tobytes().decode("ascii", errors="replace").split("\n")
    if rest:
        raise InputError('the array "lossless" is cut short')
    table = header.table(list(map(header.decode, lines)))
    # Someone who edits the doubles must not get the old values back without a word.
    for name, expected in _plain_arrays(table).items():
        if name in arrays and not _agrees(arrays[name], expected):
            raise InputError(f'the array "{name}" was changed after saving: it differs from "lossless"')
    return table


def _agrees(found: np.ndarray, expected: np.ndarray) -> bool:
    if found.shape != expected.shape or found.dtype.kind != expected.dtype.kind:
        return False
    return np.array_equal(found, expected, equal_nan=True)


def _load(data: bytes) -> dict[str, np.ndarray]:
    if not data.startswith(b"PK"):
        raise InputError("this is not a NumPy .npz archive")
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            require_room(sum(member.file_size for member in archive.zip.infolist()))
            arrays = {name: np.asarray(archive[name]) for name in (*FIELDS, *_ARRAYS) if name in archive}
    except (HolorecError, MemoryError):
        raise
    except Exception as error:  # zipfile, its codecs and NumPy raise a dozen unrelated types on bad data
        raise InputError(f"the archive is cut short or damaged ({error})") from None
    if any(array.dtype.kind == "U" and not _is_unicode(array) for array in arrays.values()):
        raise InputError("the archive is damaged: a text in it is not Unicode")
    # An array of empty items takes no room in the file, however many it claims to hold.
    return {name: array for name, array in arrays.items() if array.nbytes}


def _is_unicode(array: np.ndarray) -> bool:
    """NumPy does not check the code points that it loads."""
    return bool((np.frombuffer(array.tobytes(), f"{array.dtype.byteorder}u4") <= sys.maxunicode).all())
