"""What every reader takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.notes import Note
from inspect_app.threads.model import Side

MEASUREMENT_TEXT = ("part", "characteristic", "unit", "serial", "lot", "subgroup", "operator", "instrument", "machine")
MEASUREMENT_NUMBERS = ("value", "nominal", "lower", "upper")


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers to what a file leaves open. None means: find out, or refuse if it is ambiguous."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    unit: Literal["mm", "um", "inch"] | None = None
    """Of diameters whose header and cells name none."""
    deviations: bool = False
    """Diameters are deviations from their nominal sizes."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """A header, or a characteristic of a CMM file, to the input column that it holds."""
    limits: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    """A further column, such as a stud's length, to its lower and upper limit: it is read as a characteristic."""
    by_name: bool = True
    """Characteristics that are named as a thread's readings make pieces without being mapped."""


@dataclass(frozen=True)
class BadRow:
    """A row that cannot be read, which is not the same as a rejected piece. `column` is as the file names it."""

    line: int
    column: str
    cause: str

    def __str__(self) -> str:
        if not self.column:
            return _("line {line}: {cause}", line=self.line, cause=self.cause)
        return _("line {line}, {column}: {cause}", line=self.line, column=self.column, cause=self.cause)


@dataclass
class Readings:
    """One file's content. Bad rows are in `bad_rows` and in neither table."""

    name: str
    sha256: str
    pieces: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row a piece: `line`, and those of `columns.INPUTS` that the file has.

    Text has pandas' ``str`` type, trimmed, missing where empty; `side` is external or internal and `decision_rule`
    simple or guarded; readings are floats in `columns.UNITS`; `measured_at` is ``datetime64[us]``, local time;
    `coated` is bool. `extra`, if there, is a JSON object of the row's cells under unknown headers.
    """
    measurements: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row a value of a characteristic other than the thread's.

    Always `line`, `characteristic` and `value`; the rest of `MEASUREMENT_TEXT` and `MEASUREMENT_NUMBERS`,
    `measured_at`, and `stated_verdict` (accept or reject, as the file has it) where known. `lower` and `upper` are
    absolute limits in `unit`. `natural_lower` and `natural_upper` are True where that limit is a natural boundary.
    `sample_size` marks an attribute characteristic, whose `value` is a count of defects.
    """
    headers: dict[str, str] = field(default_factory=dict)
    """Input column to the file's own header, for messages."""
    deviations: frozenset[str] = frozenset()
    """Columns of `pieces` that hold deviations from the nominal size (in mm) and not sizes."""
    side_hint: Side | None = None
    """What the case of a `d2` or `D2` header suggests."""
    bad_rows: list[BadRow] = field(default_factory=list)
    notices: list[Note] = field(default_factory=list)


class AmbiguousError(InputError):
    """The file can be read in more than one way. `option` names the field of `ReadOptions` that settles it."""

    def __init__(self, text: str, option: str = "") -> None:
        super().__init__(text)
        self.option = option
