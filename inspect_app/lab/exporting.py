"""Stored records into a file."""

import json
import os
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from inspect_app.drafts import draft_of
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.inspection.table import Judged
from inspect_app.lab import Lab, records
from inspect_app.readers import qdas
from inspect_app.reports import exports, exports_dfq, pieces
from inspect_app.reports.exports_formats import FORMATS
from inspect_app.selection import Selection

_JSON_ROWS = 20_000


@dataclass(frozen=True)
class Exported:
    pieces: int
    values: int
    reads_back: bool = True

    def __str__(self) -> str:
        text = _("Pieces exported: {count}.", count=self.pieces)
        others = _("Values of other characteristics exported: {count}.", count=self.values)
        too_large = _("The file has too many values to be imported again. For that, export it in parts or as Parquet.")
        return " ".join([text] + [others] * bool(self.values) + [too_large] * (not self.reads_back))


def export(lab: Lab, selection: Selection, form: str, file: BinaryIO, characteristics: bool = False) -> Exported:
    """Write the selected pieces in one of `FORMATS`, or with `characteristics` the other characteristics' values.

    xlsx and DFQ hold both, unless the selection names a thread, a side or a group, which such values do not have.
    """
    both = FORMATS[form].holds_both and not (selection.thread or selection.side or selection.group)
    with lab.store.reading():
        judged = records.by_id(lab, []) if characteristics else records.select(lab, selection)
        values = records.values_of(lab, None, selection) if characteristics or both else pd.DataFrame()
    if form == "dfq":
        written = exports_dfq.write_dfq(judged.pieces, judged.limits, values, file)
        return Exported(len(judged.pieces), len(values), reads_back=written <= qdas.MAX_VALUES)
    if form == "xlsx":
        piece_table = None if characteristics else exports.piece_table(judged.pieces)
        exports.write_xlsx(
            piece_table, exports.measurement_table(values) if len(values) or characteristics else None, file
        )
    elif form == "json" and not characteristics:
        _write_json(judged, file)
    else:
        table = exports.measurement_table(values) if characteristics else exports.piece_table(judged.pieces)
        writers = {
            "csv": exports.write_csv,
            "excel-csv": exports.write_excel_csv,
            "parquet": exports.write_parquet,
            "json": _write_values_json,
        }
        writers[form](table, file)
    return Exported(len(judged.pieces), len(values))


def export_file(lab: Lab, selection: Selection, form: str, path: Path, characteristics: bool = False) -> Exported:
    """As `export`. A file that is already there is replaced only by a complete one."""
    path = Path(os.path.realpath(path)) if path.is_file() else path
    if path.exists() and lab.path.exists() and path.samefile(lab.path):
        raise InputError(_("{path} is the database itself. Name another file.", path=path))
    # A pipe or a device is written to, never replaced.
    destination = nullcontext(path) if path.exists() and not path.is_file() else draft_of(path)
    try:
        with destination as target, target.open("wb") as file:
            return export(lab, selection, form, file, characteristics)
    except OSError as error:
        raise InputError(
            _(
                "{path} cannot be written: {cause}. If another program has it open, close it there.",
                path=path,
                cause=error.strerror or "",
            )
        ) from None


def _write_json(judged: Judged, file: BinaryIO) -> None:
    """In parts, since a million pieces as Python objects would fill the memory."""
    file.write(b'{"pieces": [')
    for start in range(0, len(judged.pieces), _JSON_ROWS):
        part = pieces.to_json(judged.only(slice(start, start + _JSON_ROWS)))
        file.write((", " * bool(start) + json.dumps(part, allow_nan=False)[1:-1]).encode())
    file.write(b"]}\n")


def _write_values_json(table: pd.DataFrame, file: BinaryIO) -> None:
    rows = table.to_json(orient="records", date_format="iso", date_unit="s", double_precision=12)
    file.write(f'{{"values": {rows}}}\n'.encode())
