"""Gauge studies of a table or of stored inspections."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from inspect_app import readers
from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.lab import Lab, records
from inspect_app.notes import Note
from inspect_app.readers import ReadOptions, Table
from inspect_app.readers.cells import MILLIMETRES
from inspect_app.selection import Selection
from inspect_app.spc.msa import Method, crossed
from inspect_app.spc.msa_reference import against_reference
from inspect_app.spc.msa_study import GaugeStudy, Kind
from inspect_app.threads.model import NM_PER_MM, ThreadSide

MOST_READINGS = 5_000
# No measurement comes near these, and beyond them squares and ratios overflow.
SMALLEST, LARGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Plan:
    """What to study. Sizes are in the readings' own unit."""

    kind: Kind | None = None
    """None: R&R; or, with a `reference`, type 1 where there is a tolerance and bias where there is none."""
    method: Method = "anova"
    reference: float | None = None
    tolerance: float | None = None
    lsl: float | None = None
    usl: float | None = None
    instrument: str = ""


@dataclass(frozen=True)
class Columns:
    """A table's headers. Several `values` are the trials side by side; with no `appraiser` there is only one."""

    values: tuple[str, ...] = ("value",)
    part: str = "part"
    appraiser: str | None = "appraiser"


@dataclass(frozen=True)
class _Data:
    readings: pd.DataFrame
    """`value`, `part` and `appraiser`."""
    source: str
    unit: str
    limits: ThreadSide | None
    notices: tuple[Note, ...]


def read(source: Path | bytes, options: ReadOptions, name: str | None = None, value: str = "value") -> Table:
    return readers.read_table(source, options, name, wanted=[value])


def limits_of(lab: Lab, thread: str, side: str | None = None) -> ThreadSide:
    selection = lab.select(thread, side)
    if selection.side is None:
        raise InputError(_("{thread} has two sides. Say which was measured (--side).", thread=thread))
    return getattr(lab.limits(thread), selection.side)


def kind_of(plan: Plan, limits: ThreadSide | None) -> Kind:
    if plan.kind or plan.reference is None:
        return plan.kind or "crossed"
    return "bias" if limits is None and plan.tolerance is None and plan.lsl is None else "type1"


def of_table(table: Table, columns: Columns, plan: Plan, limits: ThreadSide | None = None) -> GaugeStudy:
    if not len(table):
        raise InputError(_("{name} has no readings under its header.", name=table.name))
    units = {table.unit(name) or table.options.unit or "" for name in columns.values}
    if len(units) > 1:
        raise InputError(_("The columns of readings must all have the same unit."))
    values = np.concatenate([table.numbers(name) for name in columns.values])
    table.refuse(table.misshapen)
    needed = kind_of(plan, limits) == "crossed"
    names = {
        "part": _names(table, columns.part) if needed else _any_names(table, columns.part),
        "appraiser": _names(table, columns.appraiser) if needed and columns.appraiser else [""] * len(table),
    }
    if needed and table.has("trial") and len(columns.values) == 1:
        repeated = pd.DataFrame(names | {"trial": _names(table, "trial")}).duplicated()
        cause = _("this part, appraiser and trial have been given before")
        table.refuse(dict.fromkeys(np.flatnonzero(repeated).tolist(), cause))
    readings = pd.DataFrame({"value": values, **{role: each * len(columns.values) for role, each in names.items()}})
    unit = units.pop().replace("um", "µm")
    return _study(_Data(readings, table.name, unit, limits, tuple(table.notices)), plan)


def _names(table: Table, column: str) -> list[str]:
    cells = table.text(column)
    table.refuse(dict.fromkeys(np.flatnonzero(cells.isna()).tolist(), _("the cell is empty")), table.find(column))
    return cells.tolist()


def _any_names(table: Table, column: str) -> list[str]:
    return table.text(column).tolist() if table.has(column) else [""] * len(table)


def of_stored(lab: Lab, selection: Selection, plan: Plan) -> GaugeStudy:
    """Serial numbers are the parts, operators the appraisers, and repeated inspections the trials."""
    names = ["thread", "side", "lot", "serial", "operator", "instrument", "pitch_diameter"]
    judged = records.select(lab, selection, names)
    pieces = judged.pieces.fillna({"lot": "", "operator": ""})
    if pieces.empty:
        raise InputError(_("No stored inspections match. Check the thread and the lot."))
    if len(pieces[["thread", "side"]].drop_duplicates()) > 1:
        raise InputError(_("These inspections are of several threads or sides. Choose one (--thread, --side)."))
    limits = judged.limits[pieces["limits_id"].iloc[-1]]
    notices = []
    if kind_of(plan, limits) == "crossed":
        repeated = pieces["serial"].notna() & pieces.duplicated(["lot", "serial"], keep=False)
        if not repeated.any():
            raise InputError(
                _(
                    "No piece here was measured more than once. For an R&R study each inspector measures the same "
                    "serial numbers two or three times, in a lot of their own."
                )
            )
        if once := int((~repeated).sum()):
            notices.append(
                Note("measured_once", Message("Pieces measured only once are left out: {count}.", count=once))
            )
        pieces = pieces[repeated]
    instruments = pieces["instrument"].dropna().unique().tolist()
    if len(instruments) > 1:
        text = Message("The readings come from several instruments, which are studied here as one.")
        notices.append(Note("several_instruments", text))
    serials, lots = pieces["serial"].fillna(""), pieces["lot"].unique().tolist()
    parts = serials if len(lots) == 1 else pieces["lot"] + " / " + serials
    readings = pd.DataFrame({"value": pieces["pitch_diameter"], "part": parts, "appraiser": pieces["operator"]})
    source = _("Lot {lot}", lot=", ".join(filter(None, lots))) if any(lots) else ""
    plan = replace(plan, instrument=plan.instrument or ", ".join(instruments))
    own_limits = (plan.tolerance, plan.lsl, plan.usl) != (None, None, None)
    study = _study(_Data(readings, source, "mm", None if own_limits else limits, tuple(notices)), plan)
    return replace(study, thread=limits.designation)


def _study(data: _Data, plan: Plan) -> GaugeStudy:
    if len(data.readings) > MOST_READINGS:
        raise InputError(_("A gauge study takes at most {count} readings. Select fewer.", count=MOST_READINGS))
    if data.limits and data.unit and data.unit not in MILLIMETRES:
        raise InputError(_("Readings in {unit} cannot be held against a pitch diameter's limits.", unit=data.unit))
    unit = "mm" if data.limits or data.unit in MILLIMETRES else data.unit
    scale = MILLIMETRES.get(data.unit, 1.0)
    values = data.readings["value"].to_numpy() * scale
    tolerance, edges = _tolerance(plan, data.limits, scale)
    sizes = np.abs([*values, *edges, tolerance or 0, plan.reference or 0])
    if len(absurd := sizes[(sizes > LARGEST) | ((sizes > 0) & (sizes < SMALLEST))]):
        raise InputError(_("{value} cannot be a measured size. Correct it.", value=float(absurd[0])))
    kind, notices = kind_of(plan, data.limits), data.notices
    if kind == "crossed":
        if plan.reference is not None:
            raise InputError(_("An R&R study takes no standard. Leave out --reference, or choose another study."))
        study = GaugeStudy(kind, crossed(values, data.readings["part"], data.readings["appraiser"], plan.method))
    else:
        if plan.reference is None:
            raise InputError(_("This study needs the size of the standard (--reference)."))
        if kind == "type1" and tolerance is None:
            raise InputError(_("A type 1 study needs a thread or a tolerance (--thread, --tolerance)."))
        if data.readings["part"].nunique() > 1:
            text = Message("The readings name several parts. This study holds only if all are of the one standard.")
            notices += (Note("several_parts", text),)
        study = GaugeStudy(kind, against_reference(values, plan.reference * scale))
    if edges and tolerance and abs(np.nanmean(values) - edges[0]) > 10 * tolerance:
        text = Message("The readings are far from the limits. Check the thread, and that both are in the same unit.")
        notices += (Note("far_from_limits", text),)
    return replace(
        study,
        tolerance=tolerance,
        edges=edges,
        unit=unit,
        source=data.source,
        thread=data.limits.designation if data.limits else "",
        instrument=plan.instrument,
        notices=notices,
    )


def _tolerance(plan: Plan, limits: ThreadSide | None, scale: float) -> tuple[float | None, tuple[float, ...]]:
    """The tolerance, and the limits with the group boundaries between them."""
    ways = [limits is not None, plan.tolerance is not None, (plan.lsl, plan.usl) != (None, None)]
    if sum(ways) > 1 or (plan.lsl is None) != (plan.usl is None):
        raise InputError(_("Give the tolerance in one way: a thread, its width, or both its limits."))
    if limits:
        low, high = limits.pitch_diameter.limits_nm
        edges = (low, *(group.max_nm for group in limits.pitch_diameter.groups[:-1]), high)
        return (high - low) / NM_PER_MM, tuple(edge / NM_PER_MM for edge in edges)
    if plan.lsl is not None and plan.usl is not None:
        if plan.lsl >= plan.usl:
            raise InputError(_("The lower limit must be below the upper one."))
        return (plan.usl - plan.lsl) * scale, (plan.lsl * scale, plan.usl * scale)
    if plan.tolerance is not None and plan.tolerance <= 0:
        raise InputError(_("The tolerance must be above zero."))
    return plan.tolerance and plan.tolerance * scale, ()
