"""Reading and writing tables. docs/files.md specifies the formats."""

from holorec.formats.csv_format import write_csv
from holorec.formats.files import atomic_write, check_writable
from holorec.formats.tables import check_destination, read_moments, save_table

__all__ = ["atomic_write", "check_destination", "check_writable", "read_moments", "save_table", "write_csv"]
