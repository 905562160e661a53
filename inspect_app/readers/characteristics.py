"""Characteristics of a CMM file or a long table, gathered into the pieces of a thread."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import N_, Message, _
from inspect_app.notes import Note
from inspect_app.readers import cells
from inspect_app.readers.headers import (
    DIAMETERS,
    READING_UNITS,
    Header,
    read_characteristic,
    read_header,
    read_target,
    same_name,
)
from inspect_app.readers.model import (
    MEASUREMENT_NUMBERS,
    MEASUREMENT_TEXT,
    AmbiguousError,
    BadRow,
    Readings,
    ReadOptions,
)
from inspect_app.readers.pieces import possible_readings

_ERRORS = ("pitch_error", "flank_left_error", "flank_right_error")
_JUDGED = {"pitch_diameter", "over_wires"}

# What tells one piece from another, and what else a piece takes from its values.
_IDENTITY = ("piece", "thread", "side", "lot", "serial")
_CARRIED = ("thread", "side", *columns.TEXT, "measured_at", "coated", "decision_rule", "extra")
_OF_PIECES_ONLY = ["piece", "thread", "side", "coated", "decision_rule", "extra"]

# Beside those of tables: QIF's names for SI units, and the German for a degree.
_UNIT_NAMES = cells.UNIT_NAMES | {"meter": "m", "metre": "m", "radian": "rad", "grad": "°"}


def unit_factor(unit: str, wanted: str) -> float | None:
    """What turns a number in `unit` into one in `wanted`; None unless both are known lengths, or both angles."""
    return cells.factor(*(_UNIT_NAMES.get(cells.fold(each).rstrip("."), "") for each in (unit, wanted)))


def distinct_names(names: Sequence[str], *qualifiers: Sequence[str]) -> list[str]:
    """Names that no two share: a repeated one gets, in brackets, the first qualifier that sets it apart."""
    counts = Counter(names)
    counted = [(each, Counter(zip(names, each, strict=True))) for each in qualifiers]
    taken, distinct = set(names), []
    for index, name in enumerate(names):
        if counts[name] > 1:
            marks = (each[index] for each, uses in counted if uses[name, each[index]] == 1)
            mark = next((mark for mark in marks if mark and mark != name), index + 1)
            name = f"{name} ({mark})"
            while name in taken:
                name += "*"
            taken.add(name)
        distinct.append(name)
    return distinct


def measurement_frame(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Rows of values as `Readings.measurements` types them, in the file's order and without empty columns."""
    frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["line", "characteristic", "value"])
    frame = frame.drop(columns=[name for name in frame if name != "value" and len(frame) and frame[name].isna().all()])
    types = {
        **dict.fromkeys((*MEASUREMENT_TEXT, "stated_verdict", "thread", "side", "decision_rule", "extra"), "str"),
        **dict.fromkeys((*MEASUREMENT_NUMBERS, "sample_size"), "float64"),
        "line": "int64",
        "measured_at": "datetime64[us]",
    }
    frame = frame.astype({name: kind for name, kind in types.items() if name in frame})
    for flag in {"natural_lower", "natural_upper"} & set(frame):
        frame[flag] = frame[flag].eq(True)
    return frame.sort_values("line", kind="stable", ignore_index=True)


def extract_pieces(readings: Readings, options: ReadOptions) -> Readings:
    """Give `readings` a piece for each set of values whose characteristics are mapped to a thread's readings.

    The values stay in `measurements` too, under the file's own limits. That frame may hold further columns, which
    are used up here: `piece`, any key that the values of one piece share, and `thread`, `side`, `coated`,
    `decision_rule` and `extra`. A row without a value keeps a piece's place; if its line is a bad row, the piece is
    left out, since it might have been rejected for the value that could not be read.
    """
    frame = readings.measurements
    if "characteristic" not in frame:
        return readings
    if readings.pieces.empty and (targets := _targets(readings, options)):
        readings = gather(readings, frame[frame["characteristic"].isin(targets)], targets, options)
        decided = {*map(same_name, [*targets, *options.columns])}
        others = [name for name in frame["characteristic"].dropna().unique() if same_name(name) not in decided]
        readings.notices += possible_readings(others)
    measured = frame[frame["value"].notna()].drop(columns=_OF_PIECES_ONLY, errors="ignore")
    return replace(readings, measurements=measured.reset_index(drop=True))


def gather(readings: Readings, values: pd.DataFrame, targets: dict[str, Header], options: ReadOptions) -> Readings:
    """Make `values` the pieces of `readings`; `targets` gives each characteristic's column."""
    values = values.reset_index(drop=True)
    values["column"] = values["characteristic"].map({name: target.role for name, target in targets.items()})
    unreadable = values["value"].isna() & values["line"].isin({row.line for row in readings.bad_rows})
    values["value"], deviations, notices = _in_our_units(values, targets, readings, options)

    parts = [part for _name, part in values.groupby("part", dropna=False)] if "part" in values else [values]
    values = pd.concat([_paired(part, number) for number, part in enumerate(parts)]).sort_index()
    values["key"] = values.groupby(["part_number", "key"]).ngroup()
    judged = values.loc[values["column"].isin(_JUDGED) & values["value"].notna(), "key"]
    _blame(values, values["key"].isin(values.loc[unreadable, "key"]), _("another value of this piece cannot be read"))
    _blame(values, ~values["key"].isin(judged), _("this piece has no pitch diameter"))

    faulty = values[values["fault"].notna() & values["value"].notna()]
    bad_rows = [BadRow(*row) for row in faulty[["line", "characteristic", "fault"]].itertuples(index=False)]
    headers = dict(zip(values["column"], values["characteristic"], strict=True))
    return replace(
        readings,
        pieces=_side_by_side(values[values["fault"].isna()]),
        headers=readings.headers | headers,
        deviations=readings.deviations | deviations,
        bad_rows=sorted([*readings.bad_rows, *bad_rows], key=lambda row: row.line),
        notices=[*readings.notices, *notices],
    )


def _targets(readings: Readings, options: ReadOptions) -> dict[str, Header]:
    """The file's characteristics that are a thread's readings; none unless a pitch diameter is among them."""
    names = list(readings.measurements["characteristic"].dropna().unique())
    asked: dict[str, Header] = {}
    missing = {}
    for name, text in options.columns.items():
        target = read_target(text)
        found = [name] if name in names else [each for each in names if same_name(each) == same_name(name)]
        asked |= dict.fromkeys(found, target)
        if not found and target.role in READING_UNITS:
            missing[target.role] = name
    chosen = {name: target for name, target in asked.items() if target.role in READING_UNITS}
    taken = {target.role for target in chosen.values()}
    named = {name: read_characteristic(name) for name in names if options.by_name and name not in asked}
    sizes = {own.role for own in named.values() if not own.deviation}
    for name, own in named.items():
        if own.role and own.role not in taken and not (own.deviation and own.role in sizes):
            chosen[name] = Header(own.role, deviation=own.deviation)

    mapped = {target.role or "" for target in chosen.values()}
    for column in missing.keys() - mapped:
        raise InputError(
            _(
                "{file} has no characteristic “{name}”. It has: {names}.",
                file=readings.name,
                name=missing[column],
                names=listed(names),
            )
        )
    if taken and not mapped & _JUDGED:
        raise InputError(
            _(
                "{file}: a piece cannot be judged without its pitch diameter. "
                "Name that characteristic too: --column NAME=pitch_diameter.",
                file=readings.name,
            )
        )
    return chosen if mapped & _JUDGED else {}


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(map(cells.quoted, names[:most])) + (", …" if len(names) > most else "")


def remark_notices(prefix: str, remarks: Mapping[str, Iterable[str]], templates: dict[str, str]) -> list[Note]:
    """A notice for each remark on a CMM file, naming the characteristics that it is about."""
    templates = templates | {
        "unmeasured": N_("Entries without a measurement are left out: {names}."),
        "no_limits": N_("The file's limits are incomplete or leave no tolerance, and are not used: {names}."),
    }
    return [
        Note(f"{prefix}_{remark}", Message(templates[remark], names=listed(list(names))))
        for remark, names in remarks.items()
    ]


def _in_our_units(
    values: pd.DataFrame, targets: dict[str, Header], readings: Readings, options: ReadOptions
) -> tuple[pd.Series, frozenset[str], list[Note]]:
    """The values in their columns' units, and the columns that hold deviations from the thread's nominal size."""
    units = values["unit"].fillna("") if "unit" in values else pd.Series("", index=values.index)
    nominals = values["nominal"].fillna(0.0) if "nominal" in values else pd.Series(0.0, index=values.index)
    converted, deviations, notices = values["value"].copy(), set(), []
    for (name, unit), rows in values.groupby([values["characteristic"], units]):
        target, column = targets[name], rows["column"].iloc[0]
        value, nominal = rows["value"], nominals[rows.index]
        if column in _ERRORS and nominal.any():
            # A CMM reports the pitch or the angle itself, beside its nominal.
            value = value - nominal
            text = Message("“{name}” has a nominal value, so its error is the difference from that.", name=name)
            notices.append(Note("error_from_nominal", text))
        elif column in DIAMETERS and (options.deviations or target.deviation):
            if nominals[values["column"] == column].all():
                value = value.mask(value.abs() < nominal.abs() / 2, value + nominal)
            else:
                deviations.add(column)
        unit = target.unit or unit or _unstated_unit(name, column, options)
        factor = unit_factor(unit, READING_UNITS[column])
        if factor is None:
            raise _unit_error(readings.name, name, column, unit)
        with np.errstate(over="ignore"):
            converted[rows.index] = (value * factor).round(9)
    return converted, frozenset(deviations), notices


def _unstated_unit(name: str, column: str, options: ReadOptions) -> str:
    """A pitch error of 0.02 passes as µm and fails as mm, so the unit of an error is never assumed."""
    if (named := read_header(name).unit) and unit_factor(named, READING_UNITS[column]):
        return named
    if READING_UNITS[column] == "mm":
        return options.unit or "mm"
    if name == column or column in columns.ANGLES:
        return READING_UNITS[column]
    return (options.unit or "") if READING_UNITS[column] == "µm" else ""


def _unit_error(file: str, name: str, column: str, unit: str) -> InputError:
    choices = ("deg", "arcmin") if READING_UNITS[column] in "°′" else ("mm", "um")
    first, second = (f'--column "{name}={column}, {choice}"' for choice in choices)
    if unit:
        cause = _("{file}: the unit of “{name}”, {unit}, does not suit this reading.", file=file, name=name, unit=unit)
    else:
        cause = _("{file} does not give the unit of “{name}”.", file=file, name=name)
    advice = _("State it, as in {first} or {second}.", first=first, second=second)
    return AmbiguousError(f"{cause} {advice}", "columns")


def _paired(values: pd.DataFrame, part_number: int) -> pd.DataFrame:
    """Give the values of one part's piece the same `key`, and a `fault` where the file leaves the piece in doubt."""
    values = values.assign(part_number=part_number, fault=None, everything=0)
    identity = [name for name in _IDENTITY if name in values and values[name].notna().all()]
    if "piece" in identity:
        values["key"] = values.groupby("piece").ngroup()
        several = values.groupby(["key", "column"])["value"].transform("nunique") > 1
        _blame(values, several, _("this piece has several values of one reading, and only one can be judged"))
    else:
        # The nth values of a serial number belong together, provided that no characteristic has skipped one.
        values["alike"] = values.groupby(identity or "everything").ngroup()
        by_column = values.groupby(["alike", "column"])
        counts, turn = by_column["line"].transform("size"), by_column.cumcount()
        values["key"] = values.groupby(["alike", turn]).ngroup()
        doubtful = counts.groupby(values["alike"]).transform("nunique") > 1
        if "serial" not in identity:
            doubtful |= ~values.groupby("alike")["column"].transform(_is_regular).astype(bool)
        for name in {"thread", "side", "lot", "serial"} & set(values) - set(identity):
            doubtful |= values.groupby("key")[name].transform("nunique") > 1
        _blame(values, doubtful, _("it is not clear which piece this value belongs to; give each a serial number"))
    return values


def _is_regular(order: pd.Series) -> bool:
    """Whether characteristics come in the same order for every piece, or each in one block."""
    codes, names = pd.factorize(order)
    return bool((codes == np.arange(len(codes)) % len(names)).all() or (np.diff(codes) >= 0).all())


def _blame(values: pd.DataFrame, rows: pd.Series, fault: str) -> None:
    """Put `fault` on every value of the pieces that `rows` belong to, unless they have one already."""
    values.loc[values["key"].isin(values.loc[rows, "key"]) & values["fault"].isna(), "fault"] = fault


def _side_by_side(values: pd.DataFrame) -> pd.DataFrame:
    """A row a piece. Its line and time are those of its pitch diameter."""
    values = values[values["value"].notna()].sort_values("column", key=lambda name: ~name.isin(_JUDGED), kind="stable")
    pieces = values.groupby("key")[["line", *(name for name in _CARRIED if name in values)]].first()
    for column, rows in values.groupby("column"):
        pieces[column] = rows.groupby("key")["value"].first()
    if "coated" in pieces:
        pieces["coated"] = pieces["coated"].eq(True)
    return pieces.sort_values("line", kind="stable", ignore_index=True)
