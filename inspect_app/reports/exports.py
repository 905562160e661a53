"""Stored pieces, and values of other characteristics, as CSV, xlsx and Parquet that can be imported again."""

import json
from collections.abc import Iterator
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import _, language
from inspect_app.readers.exported import MEASUREMENT_TITLES, MEASUREMENTS_SHEET, PIECES_SHEET
from inspect_app.readers.headers import read_header
from inspect_app.reports.pieces import DECISION_RULES, REASONS, SIDES, VERDICTS, WARNINGS

PIECE_COLUMNS = (
    *("id", "line", "thread", "side", *columns.TEXT, "measured_at", *columns.UNITS, "coated", "decision_rule"),
    *("virtual_pitch_diameter", "verdict", "group", "reasons", "warnings"),
)
MEASUREMENT_COLUMNS = (
    *("part", "characteristic", "value", "unit", "nominal", "lower", "upper", "natural_lower", "natural_upper"),
    *("sample_size", *columns.TEXT, "measured_at", "stated_verdict", "verdict"),
)

SHEET_ROWS = 1_048_576
_SHEET_COLUMNS, _CELL_CHARACTERS = 16_384, 32_767
_CHUNK_ROWS = 50_000
_READ_BACK = (*columns.TITLES, "date", "time")
_FLAGS = ("coated", "natural_lower", "natural_upper")
_NUMBERS = (*columns.UNITS, "virtual_pitch_diameter", "value", "nominal", "lower", "upper", "sample_size")


def piece_table(pieces: pd.DataFrame) -> pd.DataFrame:
    """The public columns, followed by those of the user's own that came with the pieces."""
    table = _typed(pieces, PIECE_COLUMNS)
    if "extra" not in pieces or pieces["extra"].isna().all():
        return table
    codes, texts = pd.factorize(pieces["extra"])
    own = pd.DataFrame([json.loads(text) for text in texts], dtype=object).astype("str").reindex(codes)
    # A column that was set aside on import must not be read as a reading, or dropped as a result, when it comes back.
    own.columns = [f"extra: {name}" if read_header(name).role in _READ_BACK else name for name in own.columns]
    return pd.concat([table, own.reset_index(drop=True)], axis="columns")


def measurement_table(measurements: pd.DataFrame) -> pd.DataFrame:
    return _typed(measurements, MEASUREMENT_COLUMNS)


def _typed(frame: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    """The same columns and types whatever the frame holds, so that exports can be joined."""
    table = frame.reindex(columns=list(names)).reset_index(drop=True)
    types = {"id": "Int64", "line": "Int64", "measured_at": "datetime64[us]", **dict.fromkeys(_NUMBERS, "float64")}
    flags = {name: table[name].eq(True) for name in names if name in _FLAGS}
    return table.astype({name: types.get(name, "str") for name in names if name not in _FLAGS}).assign(**flags)


def for_people(table: pd.DataFrame) -> pd.DataFrame:
    """Titles and words in the reader's language, without the columns that say nothing."""
    of_pieces = "pitch_diameter" in table
    ours = PIECE_COLUMNS if of_pieces else MEASUREMENT_COLUMNS
    # By these, the readers know an export and do not keep its results as the user's own columns.
    needed = ("thread", "pitch_diameter", "verdict", "reasons", "characteristic", "value", "stated_verdict")
    titles = {"side": SIDES, "decision_rule": DECISION_RULES, "verdict": VERDICTS, "stated_verdict": VERDICTS}
    words: dict[str, dict[Any, str]] = {
        **{name: {code: _(word) for code, word in each.items()} for name, each in titles.items()},
        **{flag: {True: _("yes"), False: _("no")} for flag in _FLAGS},
    }
    for name, each in (("reasons", REASONS), ("warnings", WARNINGS)) if of_pieces else ():
        kinds = table[name].dropna().unique()
        words[name] = {codes: "; ".join(_(each[code]) for code in codes.split()) for codes in kinds}
    shown = {}
    for name, values in table.items():
        if name not in ours:
            shown[name] = values
        elif name in needed or not (values.isna() | values.eq(False if name in _FLAGS else "")).all():
            title = _(MEASUREMENT_TITLES[name]) if name in MEASUREMENT_TITLES else columns.title(name)
            shown[title] = values.map(words[name]).astype("str") if name in words else values
    return pd.DataFrame(shown)


def write_csv(table: pd.DataFrame, file: BinaryIO) -> None:
    """For programs: UTF-8, commas, decimal points, ISO times."""
    _write_text(table, file, ",", ".", "%Y-%m-%d %H:%M:%S", "\n")


def write_excel_csv(table: pd.DataFrame, file: BinaryIO) -> None:
    """For Excel with Russian regional settings. It has no ``sep=`` line, which would make Excel ignore the BOM."""
    file.write("\ufeff".encode())
    _write_text(for_people(table), file, ";", ",", "%d.%m.%Y %H:%M:%S", "\r\n")


def _write_text(table: pd.DataFrame, file: BinaryIO, separator: str, decimal: str, times: str, line_end: str) -> None:
    header = _text_cells(pa.array(list(table.columns), pa.string())).to_pylist()
    file.write((separator.join(header) + line_end).encode())
    for chunk in _chunks(table):
        cells = [_cells(values, decimal, times).fill_null("") for _name, values in chunk.items()]
        rows = pc.binary_join_element_wise(*cells, separator)
        file.write((line_end.join(rows.to_pylist()) + line_end).encode())


def _chunks(table: pd.DataFrame, rows: int = _CHUNK_ROWS) -> Iterator[pd.DataFrame]:
    return (table.iloc[start : start + rows] for start in range(0, len(table), rows))


def _cells(values: pd.Series, decimal: str, times: str) -> pa.Array:
    array = pa.array(values)
    if pa.types.is_timestamp(array.type):
        return pc.strftime(pc.floor_temporal(array, unit="second").cast(pa.timestamp("s")), times)
    if pa.types.is_boolean(array.type):
        return pc.if_else(array, "yes", "no")
    if pa.types.is_floating(array.type) or pa.types.is_integer(array.type):
        return pc.replace_substring(array.cast(pa.string()), ".", decimal)
    return _text_cells(array.cast(pa.string()))


def _text_cells(texts: pa.Array) -> pa.Array:
    """An apostrophe keeps a spreadsheet from running a text as a formula. The readers take it off again."""
    guarded = pc.replace_substring_regex(texts, r"^('*[=+\-@\t\r])", r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(guarded, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(guarded, r'[",;\t\r\n]'), quoted, guarded)


def write_parquet(table: pd.DataFrame, file: BinaryIO) -> None:
    import pyarrow.parquet as pq

    pq.write_table(pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(), file)


def write_xlsx(
    pieces: pd.DataFrame | None, measurements: pd.DataFrame | None, file: BinaryIO, sheet_rows: int = SHEET_ROWS
) -> None:
    """A sheet for each of the two tables. What a sheet cannot hold runs on in the next, under the same header."""
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        for title, table in ((_(PIECES_SHEET), pieces), (_(MEASUREMENTS_SHEET), measurements)):
            if table is not None:
                shown = for_people(table)
                _check_fits(shown)
                for number, part in enumerate(list(_chunks(shown, sheet_rows - 1)) or [shown], start=1):
                    _write_sheet(book, title if number == 1 else f"{title} {number}", part)


def _check_fits(table: pd.DataFrame) -> None:
    longest = (values.str.len().max() for _name, values in table.items() if values.dtype == "str")
    if len(table.columns) > _SHEET_COLUMNS or any(length > _CELL_CHARACTERS for length in longest):
        raise InputError(_("A text is too long for an xlsx cell, or there are too many columns. Export as CSV."))


def _write_sheet(book: Any, title: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
    # The text format keeps a cell from turning into a formula or a number when someone edits it.
    formats = {"M": "dd.mm.yyyy hh:mm:ss" if language() == "ru" else "yyyy-mm-dd hh:mm:ss", "f": "0.000###", "i": "0"}
    writers = []
    for column, (name, values) in enumerate(table.items()):
        kind = values.dtype.kind
        longest = 19 if kind == "M" else max((len(str(each)) for each in values.dropna().head(200)), default=0)
        sheet.set_column(column, column, min(max(longest, *map(len, name.split() or [""]), 8), 40) + 3)
        _text_writer(sheet)(0, column, name, heading)
        write = sheet.write_datetime if kind == "M" else sheet.write_number if kind in "fi" else _text_writer(sheet)
        writers.append((column, write, book.add_format({"num_format": formats.get(kind, "@")})))
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    row = 0
    for chunk in _chunks(table):
        for cells in zip(*(pa.array(values).to_pylist() for _name, values in chunk.items()), strict=True):
            row += 1
            for (column, write, style), cell in zip(writers, cells, strict=True):
                if cell is not None and cell != "":
                    write(row, column, cell, style)


def _text_writer(sheet: Any) -> Any:
    def write(row: int, column: int, text: str, style: Any) -> None:
        # XlsxWriter takes a string between these tags for rich text of its own making, and writes it unescaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    return write
