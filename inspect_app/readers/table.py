"""A table with its header found: columns by name, as numbers, text or times."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.readers import layout
from inspect_app.readers.cells import MILLIMETRES, quoted
from inspect_app.readers.dates import Dates, Times, read_dates
from inspect_app.readers.grid import Column, Floats, Grid, Integers, Mask, as_mask, distinct, raw_bytes
from inspect_app.readers.headers import READING_UNITS, Header, Vocabulary, bare_name, read_header, same_name
from inspect_app.readers.model import AmbiguousError, BadRow, ReadOptions
from inspect_app.readers.numbers import Numbers, Spellings

# Where the first has no column of its own, the second serves.
_STAND_INS = {
    "appraiser": ("operator",),
    "operator": ("appraiser",),
    "part": ("serial",),
    "measured_at": ("date", "time"),
    "value": ("pitch_diameter",),
}
_SHOWN_FAULTS = 10


class Table:
    """The rows under a header. Empty rows are gone; `notices` tells of any other that was left out."""

    def __init__(self, name: str, headers: list[str], body: Grid, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.notices: list[Note] = list(body.notices)
        self.sheets: list[str] = []
        self.misshapen: dict[int, str] = {}
        """Rows whose cells do not line up with the header, with the cause."""
        vocabulary = Vocabulary(options.columns)
        kept = [place for place, header in enumerate(headers) if header or not body.columns[place].is_empty()]
        self.headers = _unique([headers[place] or str(place + 1) for place in kept])
        self.meanings: list[Header] = []
        for place, header in zip(kept, self.headers, strict=True):
            meaning = vocabulary.read(header, tuple(self.headers))
            self.meanings.append(meaning if meaning.mapped else read_header(headers[place]))
        self.body = replace(body, columns=[body.columns[place] for place in kept])
        self._spellings: dict[int, Spellings] = {}
        self._find_trial_numbers()

    def _find_trial_numbers(self) -> None:
        """Beside another column of values, a "Measurement" that holds only 1, 2, 3 … numbers the trials."""
        places = [place for place, own in enumerate(self.meanings) if own.role == "value"]
        counters = [place for place in places if len(places) > 1 and _counts_from_one(self.body.columns[place])]
        if len(counters) == 1 and not (own := self.meanings[counters[0]]).mapped and not own.unit:
            self.meanings[counters[0]] = Header("trial", weak=True)

    @classmethod
    def of(cls, grid: Grid, heading: layout.Heading, name: str, options: ReadOptions) -> "Table":
        body, names = grid.select(slice(heading.stop, None)), heading.names
        vocabulary = Vocabulary(options.columns)
        body, left_out = layout.without_other_rows(body, names, [vocabulary.read(each) for each in names], name)
        if grid.separator:
            names = [re.sub(r"^'(?='*[=+\-@])", "", each) for each in names]
        width = len(names)
        if grid.separator and grid.fields is not None:
            width = int(grid.fields[heading.start : max(heading.stop, 1)].max())
        table = cls(name, names[:width], replace(body, columns=body.columns[:width]), options)
        if heading.start:
            lines, first = layout.listed(grid.lines[: heading.start]), quoted(" ".join(filter(None, grid.row(0))))
            text = Message("Titles such as {row} were passed over, on lines: {lines}.", row=first, lines=lines)
            table.notices.append(Note("title_rows", text))
        if not heading.stop:
            table.notices.append(Note("no_header", Message("The table has no header: its columns are named 1, 2, 3 …")))
        table.notices += left_out
        if grid.separator and body.fields is not None and len(body):
            table._check_widths(body, body.fields, width)
        return table

    def _check_widths(self, body: Grid, fields: Integers, width: int) -> None:
        wide = np.zeros(len(body), bool)
        for column in body.columns[width:]:
            wide |= column.filled()
        if body.separator == "," and fields.max() > width:
            wide |= fields > max(width, fields.min())  # a decimal comma has pushed an empty cell off the end
        short = fields < max(
            (place + 1 for place, column in enumerate(body.columns[:width]) if not column.is_empty()), default=0
        )
        if body.separator.strip(" ") and short.any():
            lines = layout.listed(body.lines[short])
            text = Message("Some rows end early, and their last cells count as empty. Lines: {lines}.", lines=lines)
            self.notices.append(Note("short_rows", text))
            short[:] = False
        for row in np.flatnonzero(wide | short).tolist():
            self.misshapen[row] = _(
                "cells in the row: {cells}, in the header: {headers}. Is a separator missing or inside a cell, "
                "such as a decimal comma?",
                cells=int(fields[row]),
                headers=width,
            )

    def __len__(self) -> int:
        return len(self.body)

    @property
    def lines(self) -> Integers:
        return self.body.lines

    def find(self, name: str) -> str:
        """The header that `name` means: itself in any case, with or without its unit, or a synonym."""
        return self.headers[self.place(name)]

    def has(self, name: str) -> bool:
        return bool(self._places(name))

    def place(self, name: str) -> int:
        places = self._places(name)
        if not places:
            raise InputError(
                _(
                    "{name} has no column {column}. Its headers: {headers}.",
                    name=self.name,
                    column=quoted(name),
                    headers=", ".join(map(quoted, self.headers[:50])),
                )
            )
        if len(places) > 1:
            raise self.two_headers(places, name)
        return places[0]

    def two_headers(self, places: Sequence[int], column: str) -> AmbiguousError:
        return AmbiguousError(
            _(
                "{name}: both {first} and {second} may be the column “{column}”. Rename one, or set it aside with "
                '--column "{header}=ignore".',
                name=self.name,
                first=quoted(self.headers[places[0]]),
                second=quoted(self.headers[places[1]]),
                column=column,
                header=self.headers[places[1]],
            ),
            "columns",
        )

    def _places(self, name: str) -> list[int]:
        meaning = read_header(name)
        tests: list[Callable[[str, Header], bool]] = [
            lambda header, own: own.mapped and own.role == name,
            lambda header, own: name in (header, _first_name(header, self.headers)) and not own.mapped,
            lambda header, own: header == name,
            lambda header, own: same_name(header) == same_name(name),
            lambda header, own: bare_name(header) == bare_name(name) != "",
        ]
        for test in tests:
            if places := [place for place, each in enumerate(self.headers) if test(each, self.meanings[place])]:
                return places
        roles = (meaning.role, *_STAND_INS.get(meaning.role, ())) if meaning.role else ()
        return next(filter(None, map(self.playing, roles)), [])

    def playing(self, role: str) -> list[int]:
        """The columns with the best claim to a role. The user's mapping beats any name, and a size its deviation."""
        claims = {
            place: (own.mapped, not own.weak, not own.synonym, not own.deviation)
            for place, own in enumerate(self.meanings)
            if own.role == role
        }
        return [place for place, claim in claims.items() if claim == max(claims.values())]

    def unit(self, name: str) -> str | None:
        """The unit in which `numbers` gives the column, if anything names one."""
        place = self.place(name)
        own = self.meanings[place]
        return own.unit or READING_UNITS.get(own.role or "") or self.spellings(place).commonest_unit()

    def numbers(self, name: str) -> Floats:
        """NaN where a cell is empty. Text in place of a number is an error."""
        place, unit = self.place(name), self.unit(name)
        found = self.read_numbers(place, unit, unit)
        self.refuse(found.faults, self.headers[place])
        return found.values

    def text(self, name: str) -> pd.Series:
        """Missing where a cell is empty."""
        return self.read_text(self.place(name))

    def times(self, name: str) -> Times:
        """NaT where a cell is empty, or if none is a date. Clock times may stand in a column of their own."""
        place = self.place(name)
        clocks = self.playing("time") if self.meanings[place].role == "date" else []
        found = self.read_times(place, *clocks[:1])
        if found.faults and np.isnat(found.values).all():
            text = Message("{header} holds no dates, so the rows keep their order.", header=quoted(self.headers[place]))
            self.notify(Note("no_dates", text))
        else:
            self.refuse(found.faults, self.headers[place])
        return found.values

    def refuse(self, faults: dict[int, str], header: str = "") -> None:
        """Raise an error that lists the faults, if there are any."""
        rows = sorted(faults)
        shown = [f"{self.name}, {BadRow(int(self.lines[row]), header, faults[row])}" for row in rows[:_SHOWN_FAULTS]]
        if len(rows) > _SHOWN_FAULTS:
            shown.append(_("Further rows like these: {count}", count=len(rows) - _SHOWN_FAULTS))
        if shown:
            raise InputError("\n".join(shown))

    def notify(self, *notices: Note) -> None:
        self.notices += [notice for notice in notices if notice not in self.notices]

    def spellings(self, place: int) -> Spellings:
        if place not in self._spellings:
            self._spellings[place] = Spellings(self.body.columns[place])
        return self._spellings[place]

    def read_numbers(self, place: int, unit: str | None = None, target: str | None = None) -> Numbers:
        spellings, role = self.spellings(place), self.meanings[place].role
        mark: str | None = self.options.decimal
        # No thread is thousands of millimetres or degrees, so there either mark is a decimal one.
        if not mark and not (role in READING_UNITS and unit in ("mm", "inch", "°")):
            russian = any(re.search("[а-я]", header.lower()) for header in self.headers)
            commas = self.body.separator == ";" or russian or (unit in MILLIMETRES and unit != "µm")
            mark = spellings.settle(lambda: self._proven_marks, ".," if commas else ".", self._where(place))
        found = spellings.numbers(mark, unit, target)
        del self._spellings[place]
        if found.dashes:
            text = Message(
                "{column}: cells with a dash or n/a count as not measured. Cells: {count}.",
                column=self.headers[place],
                count=found.dashes,
            )
            self.notify(Note("not_measured", text))
        return found

    @cached_property
    def _proven_marks(self) -> set[str]:
        """The decimal marks that the first rows leave no doubt of."""
        marks: set[str] = set()
        for column, own in zip(self.body.columns, self.meanings, strict=True):
            if own.role in (None, "value", "nominal", "deviation", *READING_UNITS):
                spellings = Spellings(column.select(slice(0, 1000)))
                marks |= spellings.proven_marks()
                if own.role == "pitch_diameter" and own.unit != "µm":
                    marks |= {"," if comma else "." for comma in spellings.has_comma[spellings.doubtful]}
        return marks

    def read_text(self, place: int) -> pd.Series:
        cells = self.body.columns[place].cells
        if self.body.separator and any(_may_be_guarded(chunk) for chunk in cells.chunks):
            # What keeps a spreadsheet from taking text for a formula or a number: '=A1 and ="007".
            cells = pc.replace_substring_regex(cells, r"""(?s)^(?:'('*[=+\-@\t\r].*)|="([^"]*)")$""", r"\1\2")
        return pd.Series(pd.array(cells.cast(pa.large_string()), dtype="str"), copy=False)

    def read_words(self, place: int, meaning: Callable[[str], str | None]) -> tuple[pd.Series, Integers]:
        """A column of few distinct words as their meanings, and the rows whose word has none."""
        words, codes = distinct(self.body.columns[place].cells)
        meanings = pa.array([*map(meaning, words.to_pylist()), None], pa.large_string())
        cells = meanings.take(np.where(codes < 0, len(words), codes))
        return pd.Series(pd.array(cells, dtype="str")), np.flatnonzero(as_mask(cells.is_null()) & (codes >= 0))

    def strip_prefix(self, place: int, pattern: str) -> Mask:
        """Take a sign such as ± off the cells of a column, and say which had it."""
        column = self.body.columns[place]
        self.body.columns[place] = replace(column, cells=pc.replace_substring_regex(column.cells, f"^{pattern}", ""))
        return as_mask(pc.match_substring_regex(column.cells, f"^{pattern}"))

    def read_times(self, place: int, clock: int | None = None) -> Dates:
        column = self.body.columns[place]
        if clock is not None:
            column = _with_clock(column, self.body.columns[clock])
        found = read_dates(column, self.options.date_order, self._where(place))
        self.notify(*found.notices)
        return found

    def _where(self, place: int) -> Callable[[int], str]:
        return lambda row: _(
            "{name}, line {line}, {column}", name=self.name, line=int(self.lines[row]), column=self.headers[place]
        )


def _counts_from_one(column: Column) -> bool:
    cells = column.cells.drop_null().unique().to_pylist()
    return len(cells) > 1 and set(cells) == {str(place + 1) for place in range(len(cells))}


def _may_be_guarded(cells: pa.Array) -> bool:
    if cells.null_count == len(cells):
        return False
    data, starts = raw_bytes(cells)
    first = data.take(starts[:-1], mode="clip")
    return bool(((first == ord("'")) | (first == ord("="))).any())


def _with_clock(dates: Column, clocks: Column) -> Column:
    texts, codes = distinct(clocks.cells)
    times = pa.array([*map(_clock, texts.to_pylist()), None], pa.string()).take(np.where(codes < 0, len(texts), codes))
    days = pc.replace_substring_regex(dates.cells, r"[ T]0?0:00(:00(\.0+)?)?$", "")
    return Column(pc.coalesce(pc.binary_join_element_wise(days, times, " "), dates.cells))


def _clock(text: str) -> str:
    """A spreadsheet may give a clock time as a fraction of the day, or on its day zero."""
    if re.fullmatch(r"0|0[.,][0-9]{3,}", text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return re.sub(r"^(1899-12-3[01]|1900-01-0[01]|30\.12\.1899) ", "", text)


def _unique(headers: list[str]) -> list[str]:
    """A header's second use becomes ``header (2)``, so that it can be named."""
    names: list[str] = []
    for header in headers:
        name, count = header, 1
        while name in names:
            count += 1
            name = f"{header} ({count})"
        names.append(name)
    return names


def _first_name(header: str, headers: list[str]) -> str:
    stem = re.sub(r" \([0-9]+\)$", "", header)
    return stem if stem in headers else header
