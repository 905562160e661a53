"""A long table, as CMM programs export it: a row for each characteristic, with its value, nominal and tolerances."""

import numpy as np
import pandas as pd

from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.readers import cells
from inspect_app.readers.grid import Floats
from inspect_app.readers.headers import Header
from inspect_app.readers.model import Readings
from inspect_app.readers.pieces import OPTION_UNITS, Reader
from inspect_app.readers.table import Table


def is_long(table: Table) -> bool:
    roles = {own.role for own in table.meanings}
    valued = "value" in roles or roles >= {"nominal", "deviation"}
    named = bool(roles & {"characteristic", "feature"}) or roles >= {"id", "nominal", "value"}
    return valued and named and not roles & {"pitch_diameter", "over_wires"}


def read_measurements(table: Table, sha256: str) -> Readings:
    reader = Reader(table)
    characteristics = names(reader)
    for serial in table.playing("serial"):
        # Over several characteristics, a "№" that never repeats counts rows and not pieces.
        numbers = table.read_text(serial)
        if table.meanings[serial].weak and characteristics.nunique() > 1 and numbers.nunique() == len(table):
            table.meanings[serial] = Header()
    frame = pd.DataFrame(reader.context())
    frame["characteristic"] = characteristics
    if (place := reader.take("part")) is not None:
        frame["part"] = table.read_text(place)
    valued = reader.take("value")
    place = reader.take("deviation") if valued is None else valued
    assert place is not None
    frame["unit"] = _units(reader, place)
    figures = _Figures(reader, frame["unit"])
    frame["nominal"] = nominal = figures.of("nominal")
    values = figures.at(place)
    if valued is None or table.options.deviations:
        cause = _("a deviation needs its nominal size")
        reader.fault(place, dict.fromkeys(np.flatnonzero(np.isnan(nominal) & ~np.isnan(values)).tolist(), cause))
        values = np.round(nominal + values, 10)
    else:
        reader.used.update(table.playing("deviation"))
    frame["value"] = values
    frame["lower"], frame["upper"] = _limits(figures, nominal)
    for name, (lower, upper) in table.options.limits.items():
        frame.loc[frame["characteristic"] == name, ["lower", "upper"]] = np.array([lower, upper], float)
    if (verdict := reader.take("verdict")) is not None:
        frame["stated_verdict"] = table.read_words(verdict, lambda word: cells.VERDICTS.get(cells.fold(word)))[0]
    _check_rows(reader, frame, place)
    if unknown := reader.unused():
        listed = ", ".join(cells.quoted(table.headers[each]) for each in unknown[:30])
        table.notify(Note("unknown_columns", Message("These columns were not read: {columns}.", columns=listed)))
    # A bad row keeps its place without a value, so that the piece it belongs to is left out too.
    frame.loc[list(reader.faulty_rows()), "value"] = np.nan
    return reader.readings(sha256, pd.DataFrame(), frame[frame["characteristic"].notna()].reset_index(drop=True))


def names(reader: Reader) -> pd.Series:
    """A circle's X, Y and diameter share one feature name, so all that names a row goes into its name."""
    places = [reader.take(role) for role in ("feature", "characteristic", "axis")]
    if places[:2] == [None, None]:
        places[0] = reader.take("id")  # as Calypso's tables name it
    whole, *others = (reader.table.read_text(place) for place in places if place is not None)
    for other in others:
        # A feature may be named in its first row only. Two features' Y must not become one characteristic.
        shared = whole.ffill().groupby(other).transform("nunique") > 1
        whole = whole.mask(shared, whole.ffill())
        whole = (whole + " " + other).where(whole != other, whole).fillna(whole).fillna(other)
    return whole


def _units(reader: Reader, place: int) -> pd.Series:
    """Each row's unit: that of its value's cell, else of its unit cell, else of the header, else of the option."""
    table = reader.table
    units = pd.Series(table.spellings(place).cell_units(), dtype="str").replace("", None)
    if (column := reader.take("unit")) is not None:
        units = units.fillna(
            table.read_words(column, lambda word: cells.UNIT_NAMES.get(cells.fold(word).rstrip("."), word))[0]
        )
    default = table.meanings[place].unit or OPTION_UNITS.get(table.options.unit or "")
    return units.fillna(default) if default else units


class _Figures:
    """A long table's columns of numbers, each row in the unit of its value."""

    def __init__(self, reader: Reader, units: pd.Series) -> None:
        self.reader = reader
        self.units = units.fillna("").to_numpy(object)

    def of(self, role: str) -> Floats:
        place = self.reader.take(role)
        return np.full(len(self.units), np.nan) if place is None else self.at(place)

    def at(self, place: int) -> Floats:
        table = self.reader.table
        own = table.spellings(place).cell_units()
        values = self.reader.numbers(place, table.meanings[place].unit or ("mm" if "mm" in self.units else None))
        if table.meanings[place].role != "value":
            own[own == ""] = table.meanings[place].unit or ""
        for unit, target in set(zip(own, self.units, strict=True)):
            if unit and unit != (target or "mm") and (scale := cells.factor(unit, target or "mm")):
                rows = (own == unit) & (self.units == target)
                values[rows] = np.round(values[rows] * scale, 10)
        return values


def _limits(figures: _Figures, nominal: Floats) -> tuple[Floats, Floats]:
    above, below = figures.of("upper_tolerance"), figures.of("lower_tolerance")
    below = np.where(
        np.isnan(below), _signed(figures.of("minus_tolerance"), True), _signed(below, (below >= above)[below > 0].any())
    )
    if (below > 0).any():
        text = Message("A lower tolerance without a minus sign was taken to lie above the nominal size.")
        figures.reader.table.notify(Note("lower_tolerance", text))
    either_way, one_way = _single_tolerances(figures, nominal)
    above = np.where(np.isnan(above), np.fmax(either_way, one_way), above)
    below = np.where(np.isnan(below), -either_way, below)
    # Some programs print the limits themselves under "tolerance": those lie nearer to the nominal than to zero.
    absolute = (np.abs(above - nominal) < np.abs(above) / 2) & (np.abs(below - nominal) < np.abs(below) / 2)
    base = np.where(absolute | (np.isnan(nominal) & ~(below < 0)), 0.0, nominal)
    lower, upper = figures.of("lower"), figures.of("upper")
    return (
        np.where(np.isnan(lower), np.round(base + below, 10), lower),
        np.where(np.isnan(upper), np.round(base + above, 10), upper),
    )


def _signed(below: Floats, magnitudes: bool | np.bool_) -> Floats:
    """A column of lower tolerances with no minus sign in it may hold their magnitudes."""
    return -below if magnitudes and not (below < 0).any() else below


def _single_tolerances(figures: _Figures, nominal: Floats) -> tuple[Floats, Floats]:
    """Tolerances that are ±, and those of form or position, which have an upper limit only."""
    table = figures.reader.table
    either_way, one_way = np.full((2, len(nominal)), np.nan)
    for role in ("symmetric_tolerance", "tolerance"):
        if (place := figures.reader.take(role)) is None:
            continue
        marked = table.strip_prefix(place, r"(?:±|\+/?[-−])\s*") | (role == "symmetric_tolerance")
        values = figures.at(place)
        geometric = ~marked & (np.nan_to_num(nominal) == 0)
        either_way[marked], one_way[geometric] = values[marked], values[geometric]
        if (~marked & ~geometric & ~np.isnan(values)).any():
            text = Message(
                "{header} does not say on which side of the nominal size the tolerance lies, so it was not used. "
                'If it is ±, use --column "{plain}=symmetric_tolerance".',
                header=cells.quoted(table.headers[place]),
                plain=table.headers[place],
            )
            table.notify(Note("tolerance_unclear", text))
    return either_way, one_way


def _check_rows(reader: Reader, frame: pd.DataFrame, place: int) -> None:
    for rows, cause in (
        (frame["characteristic"].isna(), _("the characteristic has no name")),
        (~reader.table.body.columns[place].filled(), _("the value is missing")),
        (frame["lower"] > frame["upper"], _("the lower limit is above the upper one")),
    ):
        reader.fault(place, dict.fromkeys(set(np.flatnonzero(rows).tolist()) - reader.faulty_rows(), cause))
