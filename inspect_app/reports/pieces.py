"""Judged pieces in words for people, and as JSON and plain frames for programs."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd

from inspect_app import columns, i18n
from inspect_app.i18n import N_, _
from inspect_app.inspection.rules import REASONS as REASON_CODES
from inspect_app.inspection.table import Finding, Judged, findings
from inspect_app.reports.sheet import Sheet
from inspect_app.selection import Selection

SIDES = {"external": N_("external"), "internal": N_("internal")}
VERDICTS = {"accept": N_("accept"), "reject": N_("reject")}
DECISION_RULES = {"simple": N_("simple"), "guarded": N_("guarded")}
UNITS = {"mm": N_("mm"), "µm": N_("µm")}
REASONS = {
    "pitch_diameter_low": N_("Pitch diameter too small"),
    "pitch_diameter_high": N_("Pitch diameter too large"),
    "virtual_diameter": N_("Virtual pitch diameter out of limits"),
    "pitch_error": N_("Pitch error too large"),
    "flank_angle": N_("Flank angle out of limits"),
    "major_diameter": N_("Major diameter out of limits"),
    "minor_diameter": N_("Minor diameter out of limits"),
    "form_error": N_("Form error too large"),
    "reverse_taper": N_("Reverse taper"),
}
WARNINGS = {
    "virtual_diameter_unchecked": N_("Virtual diameter not fully checked: pitch or flank errors are missing"),
    "near_limit": N_("Within the uncertainty of a limit"),
    "near_group_boundary": N_("Within the uncertainty of a group boundary"),
    "root_diameter": N_("Root diameter outside its optional limits"),
    "end_diameter": N_("Pitch diameter at an end is outside the limits"),
    "coating_not_covered": N_("Coated, but judged by the limits before coating"),
    "uncertainty_missing": N_("No uncertainty is stated, so no guard band was applied"),
    "wire_off_flank": N_("The wire touches outside the straight flank"),
    "wires_disagree": N_("The reading over wires gives another pitch diameter"),
    "side_from_header": N_("Side taken from the case of the header"),
}
_QUANTITIES = {
    "pitch_diameter": N_("Pitch diameter"),
    "virtual_pitch_diameter": N_("Virtual pitch diameter"),
    "pitch_error": N_("Pitch error"),
    "flank_left_error": N_("Left flank error"),
    "flank_right_error": N_("Right flank error"),
    "major_diameter": N_("Major diameter"),
    "minor_diameter": N_("Minor diameter"),
    "pitch_diameter_start": N_("Pitch diameter at the start"),
    "pitch_diameter_end": N_("Pitch diameter at the end"),
    "form_error": N_("Form error"),
    "reverse_taper": N_("Reverse taper"),
}
_PUBLIC = ("id", "line", *columns.INPUTS, *columns.RESULTS, "extra")


def thread_label(thread: str, side: str) -> str:
    return f"{thread} ({_(SIDES[side])})"


def lot_label(name: str) -> str:
    return name or _("(no lot)")


def lot_title(lot: Selection) -> str:
    return f"{thread_label(lot.thread or '', lot.side or '')} · {lot_label(lot.lot or '')}"


def quantity(value: float, unit: str) -> str:
    """A figure with its unit, in the local form."""
    if unit == "′":
        return f"{i18n.number(round(value, 3))}′"
    return f"{i18n.millimetres(value) if unit == 'mm' else i18n.number(value)} {_(UNITS[unit])}"


def describe(finding: Finding) -> str:
    """By how much, and under which clause."""
    if finding.quantity == "virtual_pitch_diameter" and finding.excess >= 1e-4:
        # It is computed to a nanometre, which is shown only where nothing coarser would be out.
        finding = replace(finding, reading=round(finding.reading, 4))
    reading, limit, unit = finding.reading, finding.limit, finding.unit
    if finding.code in ("form_error", "reverse_taper"):
        reading, limit, unit = reading * 1000, limit * 1000, "µm"
    values = {
        "name": _(_QUANTITIES[finding.quantity]),
        "reading": quantity(reading, unit),
        "limit": quantity(limit, unit),
        "excess": quantity(finding.excess * 1000, "µm") if finding.unit == "mm" else quantity(finding.excess, unit),
        "clause": str(finding.clause),
    }
    if finding.guard_band:
        band = quantity(finding.guard_band * 1000, "µm")
        values["clause"] = _("{clause}; guard band {band}", clause=values["clause"], band=band)
    if finding.upper:
        return _("{name} {reading} is {excess} above the limit of {limit} ({clause})", **values)
    return _("{name} {reading} is {excess} below the limit of {limit} ({clause})", **values)


def remarks(judged: Judged) -> tuple[list[list[str]], list[list[str]]]:
    """For each piece, its reasons in full and its warnings."""
    reasons, warnings = [], []
    rows = zip(findings(judged.pieces, judged.limits), judged.pieces["reasons"], judged.pieces["warnings"], strict=True)
    for found, reason_codes, warning_codes in rows:
        reasons.append(_worded(reason_codes, found, REASONS))
        warnings.append(_worded(warning_codes, found, WARNINGS))
    return reasons, warnings


def _worded(codes: str, found: list[Finding], names: dict[str, str]) -> list[str]:
    """The stored codes lead, so that a record never shows a reason that it was not given."""
    texts: list[str] = []
    for code in codes.split():
        texts += [describe(each) for each in found if each.code == code] or [_(names[code])]
    return texts


def cell(column: str, value: Any) -> str:
    """One value of a pieces frame as text, without its unit, which the column's title has."""
    if pd.isna(value):
        return ""
    if words := {"side": SIDES, "verdict": VERDICTS, "decision_rule": DECISION_RULES}.get(column):
        return _(words[value])
    if words := {"reasons": REASONS, "warnings": WARNINGS}.get(column):
        return "; ".join(_(words[code]) for code in value.split())
    if column == "coated":
        return _("yes") if value else _("no")
    if column == "measured_at":
        return i18n.moment(value)
    if column == "virtual_pitch_diameter":
        return i18n.millimetres(round(value, 4))
    if column in columns.UNITS:
        return i18n.millimetres(value) if columns.UNITS[column] == "mm" else i18n.number(round(value, 3))
    return str(value)


def pieces_sheet(judged: Judged, names: tuple[str, ...], title: str = "") -> Sheet:
    """A row a piece: those of `names` that hold anything, then the verdict, the group and the remarks."""
    frame = judged.pieces
    shown = [name for name in (*names, "verdict", "group") if frame[name].notna().any()]
    rows = [
        [cell(name, value) for name, value in zip(shown, values, strict=True)]
        for values in frame[shown].itertuples(index=False)
    ]
    header = [columns.title(name) for name in shown]
    texts = ["; ".join(reasons + warnings) for reasons, warnings in zip(*remarks(judged), strict=True)]
    if any(texts):
        header.append(_("Reasons and warnings"))
        rows = [[*row, text] for row, text in zip(rows, texts, strict=True)]
    return Sheet(title, header, rows)


def _code_counts(codes: "pd.Series[str]") -> dict[str, int]:
    counts: dict[str, int] = {}
    for joined, count in codes.value_counts().items():
        for code in joined.split():
            counts[code] = counts.get(code, 0) + int(count)
    return counts


def summary(pieces: pd.DataFrame) -> dict[str, Any]:
    rejected = int((pieces["verdict"] == "reject").sum())
    reasons = _code_counts(pieces["reasons"])
    return {
        "pieces": len(pieces),
        "accepted": len(pieces) - rejected,
        "rejected": rejected,
        "groups": {name: int(count) for name, count in pieces["group"].value_counts().sort_index().items()},
        "reasons": {code: reasons[code] for code in REASON_CODES if code in reasons},
        "warnings": _code_counts(pieces["warnings"]),
    }


def summary_sheet(pieces: pd.DataFrame) -> Sheet:
    """Counts by verdict and group, a row for each thread and side."""
    groups = list(summary(pieces)["groups"])
    header = [_("Thread"), _("Pieces"), _("Accepted"), _("Rejected"), *(_("Group {name}", name=g) for g in groups)]
    rows = []
    for (thread, side), own in pieces[["thread", "side", "verdict", "group", "reasons", "warnings"]].groupby(
        ["thread", "side"], sort=False
    ):
        counts = summary(own)
        figures = [counts["pieces"], counts["accepted"], counts["rejected"]]
        figures += [counts["groups"].get(name, 0) for name in groups]
        rows.append([thread_label(thread, side), *map(str, figures)])
    return Sheet(_("Summary"), header, rows)


def public_frame(pieces: pd.DataFrame) -> pd.DataFrame:
    """What the library gives: no internal columns, and reasons and warnings as lists of codes."""
    frame = pieces[[name for name in dict.fromkeys(_PUBLIC) if name in pieces]].copy()
    return frame.assign(**{name: [codes.split() for codes in frame[name].tolist()] for name in ("reasons", "warnings")})


def to_json(judged: Judged) -> list[dict[str, Any]]:
    frame = public_frame(judged.pieces)
    cells = {name: frame[name].astype(object).where(frame[name].notna(), None).tolist() for name in frame}
    cells["measured_at"] = [moment and moment.isoformat() for moment in cells["measured_at"]]
    cells["extra"] = [extra and json.loads(extra) for extra in cells["extra"]]
    cells["details"] = [
        [
            {
                "code": each.code,
                "quantity": each.quantity,
                "unit": {"mm": "mm", "µm": "um", "′": "arcmin"}[each.unit],
                "reading": each.reading,
                "limit": each.limit,
                "excess": each.excess,
                "clause": str(each.clause),
            }
            for each in found
        ]
        for found in findings(judged.pieces, judged.limits)
    ]
    return [dict(zip(cells, values, strict=True)) for values in zip(*cells.values(), strict=True)]
