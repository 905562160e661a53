"""Small simulated files for the readers' tests. The expected values are the ones written into them."""

import io
import zipfile
from xml.sax.saxutils import escape

import pandas as pd
import pytest
import xlsxwriter

from inspect_app import readers
from inspect_app.readers import AmbiguousError, ReadOptions


def read(content, encoding_used="utf-8", **options):
    data = content if isinstance(content, bytes) else content.encode(encoding_used)
    return readers.read(data, ReadOptions(**options), "lot.csv")


def table(content, wanted=(), **options):
    data = content if isinstance(content, bytes) else content.encode()
    return readers.read_table(data, ReadOptions(**options), "lot.csv", wanted)


def values(readings, column="pitch_diameter"):
    return [None if pd.isna(value) else value for value in readings.pieces[column]]


def notices(readings):
    return {notice.code: str(notice) for notice in readings.notices}


def faults(readings):
    return [(row.line, row.column) for row in readings.bad_rows]


def refusal(option, attempt):
    """The message of an ambiguity, which must name its option."""
    with pytest.raises(AmbiguousError) as raised:
        attempt()
    assert raised.value.option == option
    assert "--" + option.replace("_", "-").removesuffix("s") in str(raised.value)
    return str(raised.value)


def xlsx(fill=None, **sheets):
    """`fill(book, first_sheet)` adds what plain rows cannot say."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        if fill:
            fill(book, book.worksheets()[0])
    return file.getvalue()


def repacked(data, member, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == member else source.read(name))
    return file.getvalue()


def ods_cell(shown, kind="string", more=""):
    return f'<table:table-cell office:value-type="{kind}" {more}><text:p>{escape(shown)}</text:p></table:table-cell>'


def ods(*rows):
    """Rows of cells in OpenDocument 1.2's own markup; a whole ``table-row`` element is taken as it is."""
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(
        row if isinstance(row, str) else f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()
