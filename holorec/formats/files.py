"""Paths, atomic writes and the decoding of text files."""

import codecs
import os
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from holorec.errors import InputError
from holorec.resources import require_memory
from holorec.syntax import describe

PathArgument = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class FileError(InputError, OSError):
    """The operating system could not read or write a file."""


def to_path(path: PathArgument) -> Path:
    """The argument as a path that the operating system will take, with a leading ~ expanded."""
    try:
        encoded = os.fsencode(path)
    except (TypeError, ValueError):
        encoded = b""
    if not encoded or b"\0" in encoded:
        raise InputError(f"expected the path of a file, not {describe(path)}")
    return Path(os.path.expanduser(os.fsdecode(encoded)))


@contextmanager
def reporting(action: str, path: Path) -> Iterator[None]:
    """Turn the operating system's errors into FileErrors."""
    try:
        yield
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"cannot {action} {path}: {error.strerror or error}") from error


def check_writable(path: PathArgument, extensions: Collection[str] | None = None) -> Path:
    """Refuse a destination with another extension, or one that cannot be written. Touches nothing."""
    path = to_path(path)
    if extensions is not None and path.suffix.lower() not in extensions:
        raise InputError(f"cannot write {path}: its extension must be one of {', '.join(extensions)}")
    with reporting("write", path):
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise OSError(f"the folder {target.parent} does not exist")
        if target.exists() and not target.is_file():
            raise OSError("it is a folder or a device, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise OSError(f"the folder {target.parent} is read-only")
    return path


@contextmanager
def atomic_write(path: PathArgument) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces the file only if the block ends without an exception."""
    path = check_writable(path)
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
    temporary = target.with_name(f".holorec-{os.urandom(8).hex()}.tmp")
    try:
        with reporting("write", path):
            # Unlike tempfile, open gives a new file the permissions that the umask asks for.
            with open(temporary, "xb") as stream:
                with suppress(OSError):  # there is no old file, or the file system has no permissions
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def require_room(size: int) -> None:
    """Refuses a file of this many bytes if its entries, as Python's and FLINT's objects, may not fit."""
    require_memory(8 * size, "its content", "read it where there is more")


def decode_text(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, or in a code page that extends ASCII."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Names and numbers are ASCII, so a byte of an unknown code page is either in a title or an error later.
    return data.decode(encoding or "utf-8", errors="replace").lstrip("\ufeff")
