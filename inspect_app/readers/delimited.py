"""CSV, TSV and aligned text to a grid. Arrow reads a regular file at once; the csv module reads any other."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.readers import limits, text
from inspect_app.readers.grid import BLANKS, Column, Grid, from_rows, raw_bytes, stacked, trimmed
from inspect_app.readers.headers import Vocabulary, is_unit
from inspect_app.readers.layout import HEAD_ROWS, find_heading
from inspect_app.readers.model import AmbiguousError, ReadOptions

ALIGNED = "  "
"""As a separator: two blanks or more."""

# Where two fit equally well the earlier one wins: a comma may be a decimal mark, a semicolon never is.
SEPARATORS = ("\t", ";", "|", ",", ALIGNED, " ")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_ONE_COLUMN = "\x1f"
_DECLARATION = re.compile(rb'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n]|$)', re.IGNORECASE)
_LINE_END = re.compile(rb"\r\r\n|\r\n|\n|\r")
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 1 << 17
_HEAD_LINES = 200


def read_grid(data: bytes, name: str, options: ReadOptions, vocabulary: Vocabulary) -> Grid:
    _refuse_other_formats(data, name)
    codec = encoding = text.find_encoding(data, options.encoding, name)
    if not text.is_code_page(data, codec):
        data, codec = text.to_utf8(data, codec, name), "utf-8"
    if len(_CONTROLS.findall(data[:4096].rstrip(b"\x00"))) > 2:
        raise not_a_table(name)
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:  # written on Windows by a program that added its own CR
        data = data.replace(b"\r\r\n", b"\r\n")
    separator = _named_separator(options.separator) if options.separator else None
    if declared := _DECLARATION.match(data):
        separator = separator or _named_separator(declared[1].decode(errors="replace"))
        data = data[declared.end() :]
    separator = separator or _detect_separator(data[:_SAMPLE_BYTES].decode(codec, "replace"), name, options, vocabulary)
    grid = _regular_grid(data, codec, separator, name) or _any_grid(data, codec, separator, name)
    notices = []
    if encoding in text.CODE_PAGES and not options.encoding:
        notices.append(Note("encoding", Message("The text was read as {encoding}.", encoding=encoding)))
    return replace(grid, separator=separator, notices=notices)


def not_a_table(name: str) -> InputError:
    return InputError(
        _("{name} is not a table that can be read. Use CSV, TSV, TXT, xlsx, xls, ods, Q-DAS or QIF.", name=name)
    )


def _refuse_other_formats(data: bytes, name: str) -> None:
    start = data[:200].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if start.startswith((b"<?xml", b"<html", b"<!doctype", b"<table")):
        raise InputError(
            _("{name} is a web page or XML, not a table. Open it in a spreadsheet and save it as xlsx.", name=name)
        )
    if start.startswith(
        (b"%pdf", b"\x89png", b"\xff\xd8\xff", b"\x1f\x8b", b"rar!", b"7z\xbc", b"{\\rtf", b"sqlite f")
    ):
        raise not_a_table(name)


def _named_separator(given: str) -> str:
    separator = _SEPARATOR_NAMES.get(given.lower(), given)
    if separator != ALIGNED and (len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0'):
        raise InputError(_("The separator must be one character, such as ; or the word tab or space."))
    return separator


def _any_grid(data: bytes, codec: str, separator: str, name: str) -> Grid:
    limits.check_shape(max(data.count(b"\n"), data.count(b"\r")), 1, name)
    return from_rows(_records(io.TextIOWrapper(io.BytesIO(data), codec, newline=""), separator, name), name)


def _records(
    lines: Iterator[str], separator: str, name: str, *, trial: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it begins."""
    if separator == ALIGNED:
        lines, separator = (re.sub(r"[ \t]{2,}", "\t", line.strip()) for line in lines), "\t"
    elif separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, width = 1, 1
    try:
        for row in reader:
            if reader.line_num > line and not trial and _swallows_rows(row, separator, width):
                raise csv.Error
            if len(row) > limits.MAX_COLUMNS and not trial:
                limits.check_shape(1, len(row), name)
            if row:
                yield line, row
                width = len(row)
            line = reader.line_num + 1
    except csv.Error:
        if not trial:
            raise InputError(
                _(
                    "{name}, line {line}: a quotation mark is not closed, or a cell is longer than {limit} "
                    "characters. Mend that line.",
                    name=name,
                    line=line,
                    limit=limits.MAX_CELL_CHARACTERS,
                )
            ) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines is really several rows, run together by a stray quotation mark."""
    lines = separator.join(row).splitlines()
    return width > 1 and sum(line.count(separator) >= width - 1 and bool(re.search(r"\d", line)) for line in lines) > 1


def _detect_separator(sample: str, name: str, options: ReadOptions, vocabulary: Vocabulary) -> str:
    ranks: dict[str, tuple[int, float] | None] = {}
    for separator in SEPARATORS:
        if separator in sample and not (separator.isspace() and separator != "\t" and _settled(ranks)):
            ranks[separator] = _fit(_sample_rows(sample, separator, name), separator, vocabulary)
    fitting = {separator: rank for separator, rank in ranks.items() if rank}
    if not fitting:
        return _ONE_COLUMN
    best = max(fitting, key=fitting.__getitem__)
    if best == "," and _is_one_column_of_decimals(_sample_rows(sample, ",", name), name, options, vocabulary):
        return _ONE_COLUMN
    return best


def _settled(ranks: dict[str, tuple[int, float] | None]) -> bool:
    return any(rank and rank[0] > 1 for rank in ranks.values())


def _sample_rows(sample: str, separator: str, name: str) -> list[list[str]]:
    records = (
        row[: limits.MAX_COLUMNS]
        for line, row in _records(io.StringIO(sample, newline=""), separator, name, trial=True)
    )
    return list(islice((row for row in records if "".join(row).strip(BLANKS)), HEAD_ROWS))


def _padded(rows: list[list[str]]) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [[cell.strip(BLANKS) for cell in row] + [""] * (width - len(row)) for row in rows]


def _fit(rows: list[list[str]], separator: str, vocabulary: Vocabulary) -> tuple[int, float] | None:
    """The number of known headers and the share of rows as wide as the header; None if this makes no table."""
    if not rows:
        return None
    heading = find_heading(_padded(rows), vocabulary)
    width, body = len(rows[heading.start]), rows[heading.stop :]
    share = sum(len(row) == width for row in body) / len(body) if body else 0.0
    known = heading.score[1] if heading.score[1] > 1 else 0
    if separator in (ALIGNED, " "):
        return (known, share) if width > 1 and share > 0.5 else None
    split = sum(len(row) > 1 for row in body)
    return (known, round(share, 1)) if width > 1 and (known or not body or 2 * split >= len(body)) else None


def _is_one_column_of_decimals(rows: list[list[str]], name: str, options: ReadOptions, vocabulary: Vocabulary) -> bool:
    """``10,93`` under ``Diameter, mm`` is one number, and ``1,5`` under ``part,value`` is two."""
    heading = find_heading(_padded(rows), vocabulary)
    body = [",".join(row).strip() for row in rows[heading.stop :]]
    decimals = sum(bool(re.fullmatch(r"[+−-]?[0-9]+(,[0-9]+)?", row)) for row in body)
    if options.decimal == "." or 2 * decimals <= len(body) or len(rows[heading.start]) > 2:
        return False
    if options.decimal == "," or is_unit(rows[heading.start][-1]):
        return True
    if heading.stop == 0:
        raise AmbiguousError(
            _(
                "{name}: {row} may be one number or two. Say which with --decimal or --separator.",
                name=name,
                row=body[0],
            ),
            "decimal",
        )
    return False


def _regular_grid(data: bytes, codec: str, separator: str, name: str) -> Grid | None:
    """The grid of a long file that has, below its first lines, one row of the same width on every line."""
    ends = [match.end() for match in islice(_LINE_END.finditer(data, 0, 8 * _SAMPLE_BYTES), _HEAD_LINES)]
    if len(ends) < _HEAD_LINES or separator in (ALIGNED, " ") or data.count(b'"', 0, ends[-1]) % 2:
        return None
    start, stop = ends[-1], len(data) - len(data[-4096:]) + len(data[-4096:].rstrip(b"\r\n\x1a\0"))
    head = _any_grid(data[:start], codec, separator, name)
    if head.fields is None or stop <= start:
        return None
    width = Counter(head.fields[-20:].tolist()).most_common(1)[0][0]
    quoted = data.find(b'"', start) >= 0
    if quoted and data.find(separator.encode() + b' "', start) >= 0:
        return None  # Arrow would keep these quotation marks as text
    octets = np.frombuffer(data, np.uint8)[start:stop]
    blocks = range(0, len(octets), 1 << 20)
    count = 1 + sum(int(np.count_nonzero(octets[at : at + (1 << 20)] == data[start - 1])) for at in blocks)
    limits.check_shape(_HEAD_LINES + count, width, name)
    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:stop]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=4 << 20),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=quoted),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count or (
        quoted and any(pc.any(pc.match_substring(each, "\n")).as_py() for each in table.columns)
    ):
        return None
    columns = [
        Column(pa.chunked_array([trimmed(_decoded(part, codec)) for part in each.chunks])) for each in table.columns
    ]
    return stacked([head, Grid(columns, np.arange(_HEAD_LINES + 1, _HEAD_LINES + 1 + count))])


def _decoded(cells: pa.Array, codec: str) -> pa.Array:
    """Most columns are ASCII and the rest repeat a few words, so this is far quicker than decoding the file."""
    if codec == "utf-8" or raw_bytes(cells)[0].max(initial=0) < 0x80:
        return cells
    encoded = cells.view(pa.binary()).dictionary_encode()
    return pa.array([word.decode(codec) for word in encoded.dictionary.to_pylist()], pa.string()).take(encoded.indices)
