"""One stored inspection, worded: its readings beside the limits that judged it, its origin and its history."""

import json
from collections.abc import Mapping

import pandas as pd

from inspect_app import columns, i18n
from inspect_app.i18n import _
from inspect_app.inspection.plausibility import diameters
from inspect_app.inspection.table import Judged
from inspect_app.reports.pieces import cell, remarks, thread_label
from inspect_app.reports.sheet import Sheet
from inspect_app.store.inspections import Amendment
from inspect_app.store.sources import StoredSource
from inspect_app.threads.model import ThreadSide, to_mm


def _span(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f"{i18n.millimetres(low)} … {i18n.millimetres(high)}"
    return " ".join(f"{sign} {i18n.millimetres(size)}" for sign, size in (("≥", low), ("≤", high)) if size is not None)


def _limits(side: ThreadSide, coated: bool) -> dict[str, str]:
    found = {name: _span(diameter.min, diameter.max) for name, diameter in diameters(side).items()}
    low, high = side.pitch_diameter.min, side.pitch_diameter.max
    if coated and (limit := to_mm(side.coated_limit_nm)) is not None:
        low, high = (low, limit) if side.side == "external" else (limit, high)
    found["pitch_diameter"] = _span(low, high)
    found["virtual_pitch_diameter"] = _span(None, high) if side.side == "external" else _span(low, None)
    if not side.total_tolerance:
        found |= {"pitch_diameter_start": "", "pitch_diameter_end": ""}
    if side.pitch_error_limit_nm is not None:
        found["pitch_error"] = f"±{i18n.number(side.pitch_error_limit_nm / 1000)}"
    if side.flank_error_limit_arcmin is not None:
        found["flank_left_error"] = found["flank_right_error"] = f"±{i18n.number(side.flank_error_limit_arcmin)}"
    return found


def readings_sheet(one: Judged) -> Sheet:
    piece = one.pieces.iloc[0]
    side = one.limits[piece["limits_id"]]
    limits = _limits(side, piece["coated"])
    names = dict.fromkeys(["pitch_diameter", "virtual_pitch_diameter", *columns.UNITS])
    rows = [
        [columns.title(name), cell(name, piece[name]), limits.get(name, "")] for name in names if pd.notna(piece[name])
    ]
    result = [cell("verdict", piece["verdict"])]
    for group in side.pitch_diameter.groups:
        if group.name == piece["group"]:
            result.append(_("Group {name}", name=group.name))
            rows.append([columns.title("group"), group.name, _span(group.min, group.max)])
    (reasons,), (warnings,) = remarks(one)
    title = _("Record {number}: {verdict}", number=piece["id"], verdict=" · ".join(result))
    notes = [*reasons, *warnings, _("Limits: {source}", source=side.pitch_diameter.source), *map(str, side.notes)]
    return Sheet(title, [_("Characteristic"), _("Value"), _("Limits of size")], rows, notes)


def _source_rows(source: StoredSource, line: int) -> list[list[str]]:
    if source.kind == "file":
        rows = [[_("Source"), _("{name}, line {line}", name=source.name, line=line)]]
        return [*rows, ["SHA-256", f"{source.sha256[:32]} {source.sha256[32:]}"]] if source.sha256 else rows
    kinds = {"typed": _("Typed in"), "gauge": _("Live gauge"), "correction": _("Correction")}
    rows = [[_("Source"), " · ".join(filter(None, [kinds[source.kind], source.name]))]]
    if source.raw:
        raw = " · ".join(filter(None, json.loads(source.raw).values())) if source.kind == "typed" else source.raw
        rows.append([_("As received"), raw])
    return rows


def origin_sheet(piece: "pd.Series", source: StoredSource) -> Sheet:
    rows = [[columns.title("thread"), thread_label(piece["thread"], piece["side"])]]
    names = (*columns.TEXT, "measured_at", *(["coated"] if piece["coated"] else []), "decision_rule")
    rows += [[columns.title(name), cell(name, piece[name])] for name in names if pd.notna(piece[name])]
    if pd.notna(piece["extra"]):
        rows += [[name, str(value)] for name, value in json.loads(piece["extra"]).items()]
    rows += _source_rows(source, piece["line"])
    rows.append([_("Stored by"), f"{source.recorded_by}, {i18n.moment(source.recorded_at)}"])
    return Sheet(_("Origin"), [], rows)


def state(amendment: Amendment | None) -> str:
    if amendment is None:
        return ""
    if amendment.replacement_id is None:
        return _("voided")
    return _("corrected by record {number}", number=amendment.replacement_id)


def history_sheet(pieces: pd.DataFrame, amendments: Mapping[int, Amendment]) -> Sheet:
    names = ("id", "measured_at", "pitch_diameter", "verdict", "group")
    rows = []
    for piece in pieces.sort_values("id").to_dict("records"):
        row = [*(cell(name, piece[name]) for name in names), "", ""]
        if amended := amendments.get(piece["id"]):
            row[-2:] = f"{state(amended)} ({amended.recorded_by}, {i18n.moment(amended.recorded_at)})", amended.reason
        rows.append(row)
    return Sheet(_("History of this piece"), [*map(columns.title, names), _("State"), _("Reason")], rows)
