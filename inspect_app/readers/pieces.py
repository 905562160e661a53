"""A table to readings: a row a piece, or a row a characteristic."""

import json
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from inspect_app import columns
from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.readers import cells
from inspect_app.readers.grid import Floats, as_mask, distinct
from inspect_app.readers.headers import DIAMETERS, READING_UNITS, column_title, resembles_reading, same_name
from inspect_app.readers.model import MEASUREMENT_TEXT, AmbiguousError, BadRow, Readings
from inspect_app.readers.table import Table
from inspect_app.threads.model import Side

OPTION_UNITS = {"mm": "mm", "um": "µm", "inch": "inch"}
_WORDS = {"side": cells.SIDES, "coated": cells.YES_OR_NO, "decision_rule": cells.DECISION_RULES}


class Reader:
    """Takes columns from a table one by one, and keeps count of the rows that could not be read."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.taken: dict[str, int] = {}
        self.used: set[int] = set()
        self._faults = [(row, "", cause) for row, cause in table.misshapen.items()]

    def take(self, role: str) -> int | None:
        """The place of the one column that plays `role`. Of two, an empty one or an exact copy gives way."""
        table = self.table
        places = table.playing(role)
        filled = [place for place in places if not table.body.columns[place].is_empty()] or places[:1]
        if not filled:
            return None
        first = filled[0]
        for other in filled[1:]:
            same = table.body.columns[other].cells.equals(table.body.columns[first].cells)
            if not same or table.meanings[other] != table.meanings[first]:
                raise table.two_headers([first, other], column_title(role))
        self.used.update(places)
        self.taken[role] = first
        return self.assume(first, role) if table.meanings[first].weak else first

    def assume(self, place: int, role: str) -> int:
        """Take a column whose header leaves its role in doubt, and say so."""
        header = cells.quoted(self.table.headers[place])
        text = Message("{header} was taken for the column “{column}”.", header=header, column=column_title(role))
        self.table.notify(Note("assumed_column", text))
        self.used.add(place)
        self.taken[role] = place
        return place

    def fault(self, place: int, faults: dict[int, str]) -> None:
        header = self.table.headers[place]
        self._faults += [(row, header, cause) for row, cause in faults.items() if row not in self.table.misshapen]

    def faulty_rows(self) -> set[int]:
        return {fault[0] for fault in self._faults}

    def numbers(self, place: int, unit: str | None = None, target: str | None = None) -> Floats:
        found = self.table.read_numbers(place, unit, target)
        self.fault(place, found.faults)
        return found.values

    def context(self) -> dict[str, pd.Series]:
        """What is known of each row besides its readings: which thread and piece, who, when."""
        found = {"line": pd.Series(self.table.lines, copy=False)}
        for role in ("thread", *columns.TEXT):
            if (place := self.take(role)) is not None:
                found[role] = self.table.read_text(place)
        if "serial" in found and self._matches(self.taken["serial"], r"^[1-9][.,][0-9]+E\+[0-9]{2}$"):
            text = Message("Some serial numbers look like 1.23E+11. A spreadsheet has probably cut their last digits.")
            self.table.notify(Note("serials_rounded", text))
        for role, words in _WORDS.items():
            if (place := self.take(role)) is not None:
                found[role] = self._words(place, words)
        if "coated" in found:
            found["coated"] = found["coated"] == "yes"
        if places := self._time_places():
            times = self.table.read_times(*places)
            self.fault(places[0], times.faults)
            self.taken["measured_at"] = places[0]
            found["measured_at"] = pd.Series(times.values, copy=False)
        return found

    def _words(self, place: int, words: dict[str, str]) -> pd.Series:
        meanings, unknown = self.table.read_words(place, lambda word: words.get(cells.fold(word).rstrip(".")))
        column, choices = self.table.body.columns[place], ", ".join(dict.fromkeys(words.values()))
        causes = {
            row: _("{cell} is not one of: {choices}", cell=cells.quoted(column.cell(row)), choices=choices)
            for row in unknown.tolist()
        }
        self.fault(place, causes)
        return meanings

    def _time_places(self) -> list[int]:
        """The column of dates, and that of clock times if they stand apart."""
        day = self.take("measured_at")
        day = self.take("date") if day is None else day
        for place in self.table.playing("time")[:1]:
            dated = self._matches(place, r"^(?:[0-9]{1,2}[./-]\w+[./-][0-9]{2}.* |(?:19[5-9]|20)[0-9-]{7})")
            if day is None and dated:
                self.take("time")
                return [place]
            if day is not None and not dated and not self._matches(day, r"[ T][0-9:]*[1-9][0-9]*:|:[0-9]?[1-9]"):
                self.take("time")
                return [day, place]
        return [] if day is None else [day]

    def _matches(self, place: int, pattern: str) -> bool:
        return bool(as_mask(pc.match_substring_regex(self.table.body.columns[place].cells[:1000], pattern)).any())

    @property
    def is_export(self) -> bool:
        return {own.role for own in self.table.meanings} >= {"verdict", "reasons"}

    def unused(self) -> list[int]:
        """Columns that nothing has taken, less the results in one of our own exports."""
        meanings = self.table.meanings
        results = {place for place, own in enumerate(meanings) if own.role in columns.RESULTS}
        passed = self.used | results if self.is_export else self.used
        return [place for place in range(len(meanings)) if place not in passed]

    def readings(self, sha256: str, pieces: pd.DataFrame, measurements: pd.DataFrame) -> Readings:
        table = self.table
        self._faults.sort(key=lambda fault: fault[0])
        bad_rows = [BadRow(int(table.lines[row]), header, cause) for row, header, cause in self._faults]
        return Readings(
            table.name,
            sha256,
            pieces,
            measurements,
            headers={role: table.headers[place] for role, place in self.taken.items()},
            bad_rows=bad_rows,
            notices=table.notices,
        )


def read_pieces(table: Table, sha256: str) -> Readings:
    reader = Reader(table)
    found = reader.context()
    if "serial" not in found and (place := _piece_numbers(table)) is not None:
        found["serial"] = table.read_text(reader.assume(place, "serial"))
    if "lot" in found and not reader.is_export and 0 < (count := int(found["lot"].isna().sum())) < len(table):
        # Saving merged cells as CSV leaves a lot in its first row only.
        text = Message("Rows with no lot: {count}. An empty cell is not filled from the row above.", count=count)
        table.notify(Note("lot_missing", text))
    deviations = set()
    for role in READING_UNITS:
        if (place := reader.take(role)) is not None:
            found[role] = pd.Series(_reading(reader, role, place), copy=False)
            if role in DIAMETERS and (table.options.deviations or table.meanings[place].deviation):
                deviations.add(role)
    pieces = pd.DataFrame(found, copy=False)
    measurements = _characteristics(reader, pieces)
    if unknown := reader.unused():
        pieces["extra"] = _extra(table, unknown)
        names = ", ".join(cells.quoted(table.headers[place]) for place in unknown[:30])
        table.notify(Note("unknown_columns", Message("Kept as text, but not judged: {columns}.", columns=names)))
        open_places = (place for place in unknown if table.meanings[place].role is None)
        table.notify(*possible_readings([table.headers[each] for each in open_places if _has_figures(table, each)]))
    for header in table.options.columns:
        if same_name(header) not in map(same_name, table.headers):
            text = Message("The file has no header {header}, so its mapping was not used.", header=cells.quoted(header))
            table.notify(Note("mapping_unused", text))
    if faulty := table.lines[list(reader.faulty_rows())].tolist():
        pieces, measurements = (
            frame[~frame["line"].isin(faulty)].reset_index(drop=True) if "line" in frame else frame
            for frame in (pieces, measurements)
        )
    readings = reader.readings(sha256, pieces, measurements)
    readings.deviations = frozenset(deviations)
    readings.side_hint = _side_hint(readings.headers.get("pitch_diameter", ""))
    return readings


def _piece_numbers(table: Table) -> int | None:
    """A part number that is another in every row is the piece's and not the drawing's."""
    places = table.playing("part")
    if len(places) != 1 or len(table) < 2 or table.meanings[places[0]].mapped:
        return None
    return places[0] if len(table.body.columns[places[0]].cells.unique().drop_null()) == len(table) else None


def possible_readings(names: Sequence[str]) -> list[Note]:
    """A piece must not pass unnoticed on a reading that nobody has judged."""
    if not (suspects := [name for name in names if resembles_reading(name)]):
        return []
    text = Message(
        "These may be readings of the thread, but no verdict includes them: {names}. To have one judged, map it: "
        '--column "{name}=COLUMN".',
        names=", ".join(map(cells.quoted, suspects[:30])),
        name=suspects[0],
    )
    return [Note("possible_readings", text)]


def stated_unit(table: Table, place: int) -> str | None:
    """The unit that a reading's header, or else the user, gives it."""
    own, option = table.meanings[place], table.options.unit
    # Deviations in µm may stand beside wires in mm.
    if not own.unit and option and READING_UNITS[own.role or ""] == "mm" and (own.role in DIAMETERS or option != "um"):
        return OPTION_UNITS[option]
    return own.unit


def _reading(reader: Reader, role: str, place: int) -> Floats:
    table, target = reader.table, READING_UNITS[role]
    unit = stated_unit(table, place)
    named = unit or table.spellings(place).commonest_unit()
    values = reader.numbers(place, unit or target, target)
    if target == "mm" and (unit or target) != "µm":
        _check_split_decimals(table, place, values)
    if not named and target in ("µm", "′"):
        _check_scale(table, role, place, values)
    return values


def _has_figures(table: Table, place: int) -> bool:
    return any(cells.quantity(cell) for cell in table.body.columns[place].cells.drop_null()[:20].to_pylist())


def _check_split_decimals(table: Table, place: int, values: Floats) -> None:
    """In ``001,11,02`` under three headers, 11,02 may be one number that the separator has cut in two."""
    if table.body.separator != "," or table.options.decimal or table.options.separator:
        return
    beside = table.body.columns[place + 1 : place + 2]
    if not beside or table.misshapen or (values[:1000] % 1 > 0).any():
        return
    own = table.body.columns[place]
    split = as_mask(pc.ascii_is_decimal(own.cells)) & as_mask(pc.match_substring_regex(beside[0].cells, "^[0-9]{2,}$"))
    if split.any() and not pc.any(pc.match_substring(own.cells, ".")).as_py():
        row = int(split.argmax())
        raise AmbiguousError(
            _(
                "{name}: {row} may be one number or two. Say which with --decimal or --separator.",
                name=table.name,
                row=f"{own.cell(row)},{beside[0].cell(row)}",
            ),
            "decimal",
        )


def _check_scale(table: Table, role: str, place: int, values: Floats) -> None:
    """An error of 0.017 with no unit is more likely millimetres than micrometres, and would pass as the latter."""
    unit, header = READING_UNITS[role], table.headers[place]
    largest = np.fmax.reduce(np.abs(values), initial=0.0)
    if not 0 < largest < 1:
        return
    text = Message(
        "{header} names no unit, and its values are small for {unit}. Put the unit in the header, or use --column "
        '"{plain}={column}:{larger}".',
        header=cells.quoted(header),
        plain=header,
        unit=unit,
        column=role,
        larger="mm" if unit == "µm" else "deg",
    )
    if same_name(header) != same_name(role):
        raise AmbiguousError(f"{table.name}: {text}", "columns")
    table.notify(Note("small_values", text))


def _side_hint(header: str) -> Side | None:
    match = re.search(r"(?<![A-Za-z])([dD])[2₂](?![0-9])", header)
    return None if not match else "external" if match[1] == "d" else "internal"


def _characteristics(reader: Reader, pieces: pd.DataFrame) -> pd.DataFrame:
    """The further columns that the user has given limits for."""
    table, frames = reader.table, []
    context = pieces[[name for name in ("line", *MEASUREMENT_TEXT, "measured_at") if name in pieces]]
    for name, (lower, upper) in table.options.limits.items():
        place, unit = table.place(name), table.unit(name)
        reader.used.add(place)
        frame = context.assign(characteristic=name, value=reader.numbers(place, unit, unit))
        frame["unit"] = pd.Series(unit, frame.index, "str")
        frame["lower"], frame["upper"] = (np.nan if limit is None else float(limit) for limit in (lower, upper))
        frames.append(frame.dropna(subset="value"))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _extra(table: Table, places: list[int]) -> pd.Series:
    """Each row's cells under unknown headers, as a JSON object."""
    members = []
    for place in places:
        texts = pa.table({"cells": table.read_text(place)}).column(0).cast(pa.string())
        if pc.any(pc.match_substring_regex(texts, r'["\\\x00-\x1f]')).as_py():
            words, codes = distinct(texts)
            escaped = [json.dumps(word, ensure_ascii=False)[1:-1] for word in words.to_pylist()]
            texts = pa.array(escaped, pa.string()).take(pa.array(codes, mask=codes < 0))
        key = json.dumps(table.headers[place], ensure_ascii=False)
        members.append(pc.binary_join_element_wise(f', {key}: "', texts, '"', "").fill_null(""))
    joined = pc.utf8_slice_codeunits(pc.binary_join_element_wise(*members, ""), 2)
    objects = pc.if_else(pc.equal(joined, ""), None, pc.binary_join_element_wise("{", joined, "}", ""))
    return pd.Series(pd.array(objects.cast(pa.large_string()), dtype="str"))
