"""A file to one table of readings."""

from inspect_app.readers.files import read, read_frame, read_table
from inspect_app.readers.model import AmbiguousError, BadRow, Readings, ReadOptions
from inspect_app.readers.table import Table

__all__ = ["AmbiguousError", "BadRow", "ReadOptions", "Readings", "Table", "read", "read_frame", "read_table"]
