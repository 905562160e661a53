"""A series from a file that is not stored: a table's column, a CMM's characteristic, or pieces judged on the way."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from inspect_app import columns, readers
from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.inspection import plausibility
from inspect_app.inspection.batch import BadRowsError, Defaults
from inspect_app.inspection.table import Judged
from inspect_app.lab import Lab, importing, series
from inspect_app.lab.series import EXTRA, OF_THREADS, PITCH_DIAMETER, Series
from inspect_app.notes import Note
from inspect_app.readers import Readings, ReadOptions, Table, cells, files, long
from inspect_app.readers.characteristics import listed
from inspect_app.readers.headers import DIAMETERS, Header, read_header
from inspect_app.readers.pieces import stated_unit
from inspect_app.selection import Selection
from inspect_app.store.baselines import Subject


def _in_time_order(frame: pd.DataFrame) -> pd.DataFrame:
    """A reading with no time stays behind the one before it."""
    if "at" not in frame or frame["at"].isna().all():
        return frame.drop(columns="at", errors="ignore")
    return frame.iloc[np.argsort(frame["at"].ffill().bfill().to_numpy(), kind="stable")]


class SeriesFile:
    """`wanted` names the columns that will be asked for, to find their sheet. `description` is a DFX's DFD."""

    def __init__(
        self,
        source: Path | bytes,
        options: ReadOptions,
        name: str | None = None,
        wanted: tuple[str, ...] = (),
        description: bytes | None = None,
    ) -> None:
        self.source, self.options, self.wanted, self.description = source, options, wanted, description
        self.data, self.name = files.load(source, name)

    @cached_property
    def table(self) -> Table | None:
        if not files.is_table(self.data, self.name):
            return None
        return readers.read_table(self.data, self.options, self.name, self.wanted)

    @cached_property
    def readings(self) -> Readings:
        return readers.read(self.source, self.options, self.name, self.description)

    @cached_property
    def characteristics(self) -> Readings:
        """Without pieces, so that a doubt about one of those does not stop another characteristic's chart."""
        return readers.read(self.source, replace(self.options, by_name=False), self.name, self.description)

    @property
    def by_characteristic(self) -> bool:
        """Whether each row is a value of a named characteristic, as CMM programs write them."""
        return self.table is None or long.is_long(self.table)

    def names(self) -> list[str]:
        """What can be charted, the likeliest first."""
        if self.by_characteristic or self.table is None:
            values = self.characteristics.measurements
            return list(values["characteristic"].unique()) if len(values) else []
        roles = dict(zip(self.table.headers, (each.role for each in self.table.meanings), strict=True))
        return sorted(
            roles,
            key=lambda name: (
                roles[name] not in ("value", *OF_THREADS),
                roles[name] is not None,
                not self._has_decimals(name),
            ),
        )

    def only_column(self) -> str | None:
        """The column to chart where none is named and the table holds no pieces."""
        table = self.table
        if table is None or self.by_characteristic or table.playing("pitch_diameter") or table.playing("over_wires"):
            return None
        if len(table.headers) == 1 or table.has("value"):
            return table.headers[0] if len(table.headers) == 1 else "value"
        raise InputError(_("Name what to chart with --value: {names}.", names=listed(table.headers, 30)))

    def is_of_pieces(self, name: str) -> bool:
        """Whether `name` is a thread's reading that must be worked out, as from wires or deviations."""
        if not series.thread_characteristic(name) or read_header(name).deviation:
            return False
        if self.table is not None and self.table.has(name):
            own = self.table.meanings[self.table.place(name)]
            deviations = own.role in DIAMETERS and (own.deviation or self.options.deviations)
            return deviations and name not in self.table.headers
        if self.by_characteristic:
            return not series.matching(name, self.names()) and not self.readings.pieces.empty
        return self.table is not None and any(map(self.table.playing, ("pitch_diameter", "over_wires")))

    def _has_decimals(self, name: str) -> bool:
        with suppress(InputError):
            return self.table is not None and bool((self.table.numbers(name) % 1 > 0).any())
        return False

    def values(
        self,
        lab: Lab,
        name: str,
        selection: Selection,
        subgroup: str | None = None,
        sizes: str | None = None,
        part: str | None = None,
    ) -> Series:
        """A column or a characteristic. `subgroup` and `sizes` name further columns."""
        table = self.table
        if table is None or (self.by_characteristic and not table.has(name)):
            return self._characteristic(name, selection, part)
        values, unit, meaning = _column(table, name)
        frame = pd.DataFrame({"value": values, "line": table.lines})
        for column in ("thread", "side", "characteristic", *columns.TEXT):
            if len(places := table.playing(column)) == 1:
                frame[column] = table.read_text(places[0])
        if table.has("measured_at"):
            frame["at"] = table.times("measured_at")
        if subgroup and table.has(subgroup):
            frame[EXTRA + subgroup] = table.text(subgroup)
        if sizes:
            frame["sample_size"] = table.numbers(sizes)
        frame = _of_lot(frame, selection, self.name)
        found = Series(Subject(table.find(name)), _in_time_order(frame), unit, notes=tuple(table.notices))
        return self._with_threads(lab, found, selection, meaning)

    def _with_threads(self, lab: Lab, found: Series, selection: Selection, meaning: Header) -> Series:
        """Keep the thread asked for, say if several remain, and give a single one's limits."""
        frame = found.frame
        kinds = [name for name in ("thread", "side") if name in frame]
        codes = (
            frame.groupby(kinds, dropna=False, sort=False).ngroup().to_numpy() if kinds else np.zeros(len(frame), int)
        )
        examples = frame.iloc[np.unique(codes, return_index=True)[1]].reindex(columns=["thread", "side"])
        meant = [_meant(lab, selection, *row) for row in examples.itertuples(index=False)]
        frame = frame[np.array([_covers(selection, each) for each in meant], bool)[codes]]
        found, meant = replace(found, frame=frame), [each for each in meant if _covers(selection, each)]
        if len(set(meant)) > 1 or ("characteristic" in frame and frame["characteristic"].nunique() > 1):
            text = Message(
                "This series mixes different threads, sides or characteristics, so its figures describe none of them."
            )
            return replace(found, notes=(*found.notes, Note("mixed_series", text)))
        characteristic = PITCH_DIAMETER if meaning.role == "value" and selection.thread else meaning.role
        if meant and meant[0].thread and characteristic in OF_THREADS:
            with suppress(InputError):
                return _with_limits(lab, found, meant[0], characteristic, meaning.deviation)
        return found

    def _characteristic(self, name: str, selection: Selection, part: str | None) -> Series:
        readings = self.characteristics
        if readings.bad_rows:
            raise BadRowsError(self.name, readings.bad_rows)
        known = self.names()
        if not (names := series.matching(name, known)):
            raise InputError(
                _(
                    "{file} has no characteristic “{name}”. It has: {names}.",
                    file=self.name,
                    name=name,
                    names=listed(known, 30),
                )
            )
        values = readings.measurements[readings.measurements["characteristic"].isin(names)]
        values = values.assign(**{each: values[each].fillna("") if each in values else "" for each in ("part", "unit")})
        if part in set(values["part"]):
            values = values[values["part"] == part]
        kinds = values[["characteristic", "part", "unit"]].drop_duplicates()
        if len(kinds) > 1 or (part is not None and part != kinds["part"].iloc[0]):
            raise InputError(
                _(
                    "Several parts have “{name}”. Choose one with --part: {parts}.",
                    name=name,
                    parts=listed(list(kinds["part"])),
                )
            )
        subject = Subject(names[0], part=kinds["part"].iloc[0], unit=kinds["unit"].iloc[0])
        values = _in_time_order(_of_lot(values, selection, self.name).rename(columns={"measured_at": "at"}))
        found = series.of_measurements(subject, values)
        return replace(found, notes=(*readings.notices, *found.notes))

    def parts(self, name: str) -> list[str]:
        """The parts that have a characteristic of this name."""
        values = self.characteristics.measurements if self.by_characteristic else pd.DataFrame()
        return (
            list(values.loc[values["characteristic"] == name, "part"].fillna("").unique()) if "part" in values else []
        )

    def pieces(self, lab: Lab, characteristic: str | None, selection: Selection, defaults: Defaults) -> Series:
        """A characteristic of the file's pieces, judged as `check` judges them."""
        batch = importing.check(lab, self.readings, defaults)
        if batch.bad_rows:
            raise BadRowsError(self.name, batch.bad_rows)
        pieces = batch.pieces
        if pieces.empty:
            raise InputError(_("Name what to chart with --value: {names}.", names=listed(self.names(), 30)))
        if selection.thread:
            pieces = pieces[pieces["thread"].isin([selection.thread, selection.mate])]
        if selection.side:
            pieces = pieces[pieces["side"] == selection.side]
        if pieces.empty:
            raise InputError(_("There are no readings to analyse."))
        pieces = _of_lot(pieces, selection, self.name)
        series.only_thread(list(pieces[["thread", "side"]].drop_duplicates().itertuples(index=False, name=None)))
        name = series.thread_characteristic(characteristic or PITCH_DIAMETER) or f"{EXTRA}{characteristic}"
        found = series.of_pieces(
            Judged(_in_time_order(pieces.rename(columns={"measured_at": "at"})), batch.limits), name
        )
        return replace(found, notes=(*self.readings.notices, *found.notes))


def _column(table: Table, name: str) -> tuple[np.ndarray, str, Header]:
    """A column's values, their unit and its meaning. A thread's reading is in our unit, unless `name` has another."""
    place, unit = table.place(name), table.unit(name)
    meaning = table.meanings[place]
    if meaning.role not in columns.UNITS:
        return table.numbers(name), unit or "", meaning
    given = stated_unit(table, place) or columns.UNITS[meaning.role]
    unit = given if read_header(name).unit else columns.UNITS[meaning.role]
    found = table.read_numbers(place, given, unit)
    table.refuse(found.faults, table.headers[place])
    deviation = meaning.role in DIAMETERS and (meaning.deviation or table.options.deviations)
    return found.values, unit, replace(meaning, deviation=deviation)


def _of_lot(frame: pd.DataFrame, selection: Selection, name: str) -> pd.DataFrame:
    if selection.lot is None:
        return frame
    if "lot" not in frame or not (wanted := frame["lot"].fillna("") == selection.lot).any():
        raise InputError(_("{name} has no readings of lot “{lot}”.", name=name, lot=selection.lot))
    return frame[wanted]


def _meant(lab: Lab, selection: Selection, thread: object, side: object) -> Selection:
    """A row's thread and side, canonical where they can be read. The selection serves rows that name none."""
    word = cells.SIDES.get(cells.fold(side).rstrip("."), side) if isinstance(side, str) else None
    if not isinstance(thread, str):
        name = selection.mate if selection.mate and word == "internal" else selection.thread
        return Selection(name, word or selection.side)
    for meant_side in (word or selection.side, word):
        with suppress(InputError):
            return lab.select(thread, meant_side)
    return Selection(thread, word)


def _covers(selection: Selection, row: Selection) -> bool:
    of_thread = selection.thread is None or row.thread in (selection.thread, selection.mate)
    return of_thread and selection.side in (None, row.side)


def _with_limits(lab: Lab, found: Series, meant: Selection, characteristic: str, deviations: bool) -> Series:
    sides = [each for each in lab.limits(meant.thread or "").sides if each.side == meant.side]
    unit = columns.UNITS.get(characteristic, "mm")
    scale = cells.factor(unit, found.unit or unit)
    if not sides or scale is None:
        return found
    lsl, usl = series.limits_of(sides[0], characteristic)
    if deviations or scale != 1:
        # The column keeps its own name, so that no baseline of sizes in millimetres is laid over it.
        zero = plausibility.diameters(sides[0])[characteristic].nominal if deviations else 0
        lsl, usl = (None if limit is None else round((limit - zero) * scale, 10) for limit in (lsl, usl))
        return replace(found, lsl=lsl, usl=usl)
    # Deviations from nominal, and sizes in inches, that do not say so are no match for these limits.
    if unit == "mm" and not 0.5 < found.frame["value"].median() / sides[0].pitch_diameter.nominal < 2:
        return found
    groups = sides[0].pitch_diameter.groups if characteristic == PITCH_DIAMETER else ()
    subject = Subject(characteristic, sides[0].designation, sides[0].side)
    return replace(found, subject=subject, unit=unit, lsl=lsl, usl=usl, groups=groups)
