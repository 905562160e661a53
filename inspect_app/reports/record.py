"""A lot's inspection record and its bin labels, from its stored pieces and the limits that they were judged by."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from inspect_app import columns
from inspect_app.i18n import N_, _, moment, number
from inspect_app.inspection.table import Judged
from inspect_app.reports import limits as limit_sheets
from inspect_app.reports import pieces as wording
from inspect_app.reports.pdf import Block, Label
from inspect_app.reports.sheet import Sheet
from inspect_app.threads.model import Thread, ThreadSide

NAMES_SHOWN = 12
DECISION_RULES = {
    "simple": N_("Simple acceptance: a reading within its limits, or equal to one, conforms."),
    "guarded": N_("Guarded acceptance: the limits are drawn in by the stated uncertainty."),
}
# A record has room for a dozen columns only if they are headed by symbols, which a note explains.
SYMBOLS = {
    "pitch_diameter": "{d2}",
    "virtual_pitch_diameter": "{d2}v",
    "pitch_error": "ΔP",
    "flank_left_error": "Δβ",
    "flank_right_error": "Δγ",
    "major_diameter": "{d}",
    "minor_diameter": "{d1}",
    "pitch_diameter_start": "{d2}′",
    "pitch_diameter_end": "{d2}″",
    "over_wires": "M",
}


@dataclass(frozen=True)
class LotRecord:
    name: str
    judged: Judged
    """The lot's current inspections, in order of time."""
    amended: int = 0
    """How many more have been voided or corrected."""

    @cached_property
    def superseded(self) -> "pd.Series[bool]":
        """Inspections of a piece that was measured again later."""
        pieces = self.judged.pieces.sort_values(["at", "origin_id"])
        return (pieces["serial"].notna() & pieces.duplicated("serial", keep="last")).sort_index()

    @cached_property
    def latest(self) -> pd.DataFrame:
        return self.judged.pieces[~self.superseded]

    @cached_property
    def limits(self) -> dict[int, ThreadSide]:
        """In the order in which they were first used."""
        return {key: self.judged.limits[key] for key in self.judged.pieces["limits_id"].unique()}

    @property
    def side(self) -> ThreadSide:
        return next(iter(self.limits.values()))

    @property
    def subject(self) -> str:
        thread = wording.thread_label(self.side.designation, self.side.side)
        return _("{thread}, lot {lot}", thread=thread, lot=self.name) if self.name else thread


def blocks(record: LotRecord, most_listed: int) -> list[Block]:
    found = [_conditions(record), _counts(record), *_limits(record), *_pieces(record, most_listed)]
    return [*found, _conclusion(record)]


def _listed(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    return ", ".join(found[:NAMES_SHOWN]) + (" …" if len(found) > NAMES_SHOWN else "")


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} … {last}"


def circumstances(readings: pd.DataFrame) -> Sheet:
    """Where a study's readings come from, as far as they say."""
    names = [name for name in ("lot", "operator", "instrument", "machine") if name in readings]
    rows = [(columns.title(name), _listed(readings[name].dropna().unique())) for name in names]
    if "at" in readings and readings["at"].notna().any():
        rows.append((_("Period"), _span(moment(readings["at"].min()), moment(readings["at"].max()))))
    return Sheet("", (), [row for row in rows if row[1]])


def _conditions(record: LotRecord) -> Sheet:
    pieces, sides = record.judged.pieces, record.limits.values()
    times, uncertainty = pieces["measured_at"].dropna(), pieces["uncertainty"].dropna()
    rows = [
        (columns.title("thread"), wording.thread_label(record.side.designation, record.side.side)),
        (_("Standard"), _listed(limit_sheets.standard_name(side.standard) for side in sides)),
        (_("Measured"), _span(moment(times.min()), moment(times.max())) if len(times) else ""),
        *((columns.title(name), _listed(pieces[name].dropna())) for name in ("operator", "instrument", "machine")),
        (columns.title("wire_diameter"), _listed(map(number, pieces["wire_diameter"].dropna().unique()))),
        (
            columns.title("uncertainty"),
            _span(number(uncertainty.min()), number(uncertainty.max())) if len(uncertainty) else _("not stated"),
        ),
        (
            columns.title("decision_rule"),
            " ".join(_(DECISION_RULES[each]) for each in pieces["decision_rule"].unique()),
        ),
    ]
    # An instrument that was not recorded keeps its line, to be filled in by hand.
    rows = [row for row in rows if row[1] or row[0] == columns.title("instrument")]
    cautions = dict.fromkeys(str(note) for side in sides for note in side.warnings)
    return Sheet(_("Lot {lot}", lot=record.name) if record.name else wording.lot_label(""), (), rows, list(cautions))


def _counts(record: LotRecord) -> Sheet:
    counts = wording.summary(record.latest)
    groups = dict.fromkeys(group.name for side in record.limits.values() for group in side.pitch_diameter.groups)
    cells = {_("Pieces"): counts["pieces"], _("Accepted"): counts["accepted"]}
    cells |= {_("Group {name}", name=name): counts["groups"].get(name, 0) for name in groups}
    if groups and (ungrouped := counts["accepted"] - sum(counts["groups"].values())):
        cells[_("Accepted with no group")] = ungrouped
    cells[_("Rejected")] = counts["rejected"]
    notes = [f"{_(wording.REASONS[code])}: {count}." for code, count in counts["reasons"].items()]
    if again := int(record.superseded.sum()):
        notes.append(_("Each piece counts once, by its latest inspection. Earlier inspections: {count}.", count=again))
    if record.amended:
        notes.append(_("Voided or corrected records, kept in the database: {count}.", count=record.amended))
    return Sheet(_("Result"), list(cells), [list(map(str, cells.values()))], [" ".join(notes)] if notes else ())


def _alone(side: ThreadSide) -> Thread:
    external, internal = (side, None) if side.side == "external" else (None, side)
    return Thread(side.designation, side.standard, side.profile, external, internal)


def _limits(record: LotRecord) -> list[Sheet]:
    found = []
    for version, side in enumerate(record.limits.values(), 1):
        title = _("Limits") if len(record.limits) == 1 else _("Limits, version {version}", version=version)
        found.append(replace(limit_sheets.diameters(side), title=title))
        found += [
            sheet for sheet in (limit_sheets.groups(_alone(side)), limit_sheets.checks(_alone(side))) if sheet.rows
        ]
    return found


def _pieces(record: LotRecord, most_listed: int) -> list[Sheet]:
    judged, notes = record.judged, []
    if len(judged.pieces) > most_listed:
        judged = judged.only(judged.pieces["verdict"] == "reject").only(slice(most_listed))
        notes.append(
            _(
                "The lot is too long to print whole. Only rejections are listed, {count} at most; an export has all.",
                count=most_listed,
            )
        )
    frame = judged.pieces
    readings, legend = _reading_columns(frame, record.side)
    remarks, warnings = _remarks(frame["warnings"], record.superseded[frame.index])
    varying = [name for name in ("operator", "instrument") if frame[name].nunique() > 1]
    varying += [name for name in ("coated", "decision_rule") if record.judged.pieces[name].nunique() > 1]
    varying += ["coated"] if record.judged.pieces["coated"].all() else []
    cells = _names(frame) | _titled(frame, varying) | readings
    if len(record.limits) > 1:
        versions = {key: str(version) for version, key in enumerate(record.limits, 1)}
        cells[_("Limits")] = [versions[key] for key in frame["limits_id"]]
    cells |= _titled(frame, ["verdict", "group"])
    if any(remarks):
        cells[_("Remarks")] = remarks
    rows = list(zip(*cells.values(), strict=True))
    listed = Sheet(_("Inspected pieces"), list(cells), rows, [*notes, *filter(None, [legend]), *warnings])
    rejected = judged.only(frame["verdict"] == "reject")
    return [listed, _rejections(rejected)] if len(rejected.pieces) else [listed]


def _rejections(rejected: Judged) -> Sheet:
    reasons = ["\n".join(each) for each in wording.remarks(rejected)[0]]
    cells = _names(rejected.pieces) | {columns.title("reasons"): reasons}
    return Sheet(_("Rejections"), list(cells), list(zip(*cells.values(), strict=True)))


def _names(frame: pd.DataFrame) -> dict[str, list[str]]:
    return {_("No."): [str(place + 1) for place in frame.index], **_titled(frame, ["serial"])}


def _titled(frame: pd.DataFrame, names: Iterable[str]) -> dict[str, list[str]]:
    return {columns.title(name): _cells(frame, name) for name in names if frame[name].notna().any()}


def _cells(frame: pd.DataFrame, name: str) -> list[str]:
    return [wording.cell(name, value) for value in frame[name].tolist()]


def _aligned(numbers: list[str]) -> list[str]:
    """With zeros added, so that a column's decimal marks stand in line."""
    mark = number(0.5)[1]
    parts = [text.partition(mark) for text in numbers]
    decimals = max(len(fraction) for _whole, _mark, fraction in parts)
    return (
        [whole and f"{whole}{mark}{fraction:0<{decimals}}" for whole, _mark, fraction in parts] if decimals else numbers
    )


def _reading_columns(frame: pd.DataFrame, side: ThreadSide) -> tuple[dict[str, list[str]], str]:
    letters = dict(zip(("d", "d2", "d1"), (each.symbol for each in side.diameters), strict=True))
    cells, legend = {}, []
    for name, symbol in SYMBOLS.items():
        if frame[name].notna().any():
            words, _comma, unit = columns.title(name).rpartition(", ")
            cells[f"{symbol.format(**letters)}, {unit}"] = _aligned(_cells(frame, name))
            legend.append(f"{symbol.format(**letters)}: {words.lower()}")
    return cells, "; ".join(legend) + "." * bool(legend)


def _remarks(warnings: Iterable[str], superseded: Iterable[bool]) -> tuple[list[str], list[str]]:
    """A remark may be on every row, so the rows get its number and a note gives its words."""
    marks: dict[str, str] = {}
    remarks = []
    for codes, again in zip(warnings, superseded, strict=True):
        texts = [wording.WARNINGS[code] for code in codes.split()] + [N_("Measured again later")] * bool(again)
        remarks.append(" ".join(marks.setdefault(text, f"[{len(marks) + 1}]") for text in texts))
    return remarks, [f"{mark} {_(text)}." for text, mark in marks.items()]


def _conclusion(record: LotRecord) -> str:
    counts = wording.summary(record.latest)
    text = _(
        "{subject}. Inspected: {pieces}; accepted: {accepted}; rejected: {rejected}.",
        subject=record.subject,
        pieces=counts["pieces"],
        accepted=counts["accepted"],
        rejected=counts["rejected"],
    )
    accepted = record.latest[record.latest["verdict"] == "accept"]
    if warned := int((accepted["warnings"] != "").sum()):
        text += " " + _("Accepted with a warning: {count}.", count=warned)
    return text


def labels(side: ThreadSide, lot: str | None = None, pieces: pd.DataFrame | None = None) -> list[Label]:
    """One for each group, or for the accepted pieces, and one for the rejected. Without `pieces`, lines to fill in."""
    diameter, blank = side.pitch_diameter, "_" * 12

    def label(mark: str, first_line: str, column: str, value: str) -> Label:
        count = blank if pieces is None else int((pieces[column] == value).sum())
        lines = [first_line, _("Lot {lot}", lot=lot or blank), _("Quantity: {count}", count=count)]
        return Label(wording.thread_label(side.designation, side.side), mark, [line for line in lines if line])

    def sizes(low_nm: int, high_nm: int, *, from_low: bool) -> str:
        template = N_("{symbol} from {low} to {high} mm") if from_low else N_("{symbol} over {low} to {high} mm")
        return _(template, symbol=diameter.symbol, low=limit_sheets.mm(low_nm), high=limit_sheets.mm(high_nm))

    found: list[Label] = []
    for group in diameter.groups:
        name, span = _("Group {name}", name=group.name), sizes(group.min_nm, group.max_nm, from_low=not found)
        found.append(label(group.name, f"{name}: {span}", "group", group.name))
    found = found or [label(_("ACCEPTED"), sizes(*diameter.limits_nm, from_low=True), "verdict", "accept")]
    return [*found, label(_("REJECTED"), "", "verdict", "reject")]
