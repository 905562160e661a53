"""Studies of stored or uploaded series, worded for people and as JSON: titles, causes, the review, comparisons."""

from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from inspect_app import columns
from inspect_app.i18n import N_, _, moment, number
from inspect_app.reports import analysis
from inspect_app.reports.analysis import ABSENT, CONCLUSIONS, figure, index_text, interval_text, with_unit
from inspect_app.reports.pieces import REASONS, thread_label
from inspect_app.reports.sheet import Sheet
from inspect_app.spc import Analysis

if TYPE_CHECKING:
    from inspect_app.lab.process import Study
    from inspect_app.lab.review import Comparison, Period
    from inspect_app.lab.series import Series
    from inspect_app.store.baselines import SavedBaseline, Subject

PERIOD_NAMES = {"day": N_("Day"), "week": N_("Week"), "month": N_("Month"), "run": N_("Equal runs of readings")}


def characteristic_title(subject: "Subject") -> str:
    """With its unit, where that is known."""
    name = subject.characteristic
    if not subject.thread:
        return with_unit(name, subject.unit)
    return _("Share rejected") if name == "rejected" else columns.title(name).removeprefix("extra:")


def owner_title(subject: "Subject") -> str:
    """The thread or the part."""
    return thread_label(subject.thread, subject.side) if subject.thread else subject.part


def subject_title(subject: "Subject") -> str:
    return ": ".join(filter(None, (owner_title(subject), characteristic_title(subject))))


def baseline_text(saved: "SavedBaseline", series: "Series") -> str:
    text = _(
        "Baseline saved by {who} on {when}: centre {center}, sigma {sigma}; readings: {count}.",
        who=saved.recorded_by or ABSENT,
        when=saved.recorded_at,
        center=figure(saved.center, saved.sigma, series.unit),
        sigma=figure(saved.sigma, saved.sigma, series.unit),
        count=saved.readings,
    )
    if saved.lot:
        text += " " + _("Taken from lot {lot}.", lot=saved.lot)
    if saved.left_out:
        causes = "; ".join(dict.fromkeys(each["cause"] for each in saved.left_out))
        text += " " + _("Points left out: {count} ({causes}).", count=len(saved.left_out), causes=causes)
    return text


def virtual_text(virtual: "Study") -> str:
    limits = virtual.result.limits
    return _(
        "Virtual pitch diameter against its limit of {limit:mm} mm. {conclusion}",
        limit=limits.lsl if limits.usl is None else limits.usl,
        conclusion=analysis.conclusion(virtual.result),
    )


def signals_sheet(found: "Study", most: int = 30) -> Sheet:
    """The latest points that signal or have a cause, with the cause and the action."""
    places = np.union1d(found.result.signalling(), np.array(list(found.causes), np.intp))
    sheet = analysis.points_sheet(found.result, places, found.series.unit, found.describe, most)
    if not found.causes:
        return sheet
    rows = []
    for row, place in zip(sheet.rows, places[-most:], strict=True):
        given = found.causes.get(int(place))
        signed = f"{given.recorded_by}, {moment(given.recorded_at)}" if given else ""
        rows.append((*row, given.cause if given else "", given.action if given else "", signed))
    return Sheet(sheet.title, (*sheet.header, _("Cause"), _("Action taken"), _("Recorded")), rows, sheet.notes)


def limits_sheet(found: "Study") -> Sheet:
    sheet = analysis.limits_sheet(found.result, found.series.unit)
    if found.saved and found.result.baseline_source == "frozen":
        return replace(sheet, notes=(*sheet.notes, baseline_text(found.saved, found.series)))
    return sheet


def study_sheets(found: "Study", most_signals: int = 30) -> list[Sheet]:
    """Every figure of a study; its `notes` and the conclusion are the caller's to place."""
    result, unit = found.result, found.series.unit
    signals = signals_sheet(found, most_signals)
    return [
        analysis.summary_sheet(result, unit),
        limits_sheet(found),
        *analysis.capability_sheets(result, unit),
        *([signals] if signals.rows else []),
    ]


def _subject_json(found: "Study") -> dict[str, Any]:
    subject = found.series.subject
    return {
        "thread": subject.thread or None,
        "side": subject.side or None,
        "part": subject.part or None,
        "characteristic": subject.characteristic.removeprefix("extra:"),
        "unit": {"µm": "um", "′": "arcmin"}.get(found.series.unit, found.series.unit) or None,
    }


def study_json(found: "Study") -> dict[str, Any]:
    numbers = found.result.points.numbers
    causes = [
        {"point": int(numbers[place]), **vars(cause), "recorded_at": cause.recorded_at.isoformat()}
        for place, cause in sorted(found.causes.items())
    ]
    notes = {"warnings": [note.code for note in found.notes], "messages": [str(note) for note in found.notes]}
    return _subject_json(found) | found.result.to_dict() | {"causes": causes} | notes


def _index(result: Analysis, name: str) -> float | None:
    index = getattr(result.capability, name, None)
    return index.value if index else None


def figures_json(result: Analysis) -> dict[str, Any]:
    """The few figures that a row of a review has."""
    return {
        **{name: getattr(result, name) for name in ("n", "mean", "sigma_within", "sigma_overall")},
        **{name: _index(result, name) for name in ("cp", "cpk", "ppk")},
        "observed_ppm": result.capability.observed.total if result.capability else None,
    }


def overview_json(studies: list["Study"]) -> list[dict[str, Any]]:
    return [
        _subject_json(found)
        | figures_json(found.result)
        | {"open_signals": len(found.open_signals), "conclusion": found.result.conclusion}
        | {"warnings": [note.code for note in found.notes]}
        for found in studies
    ]


def _figure_titles() -> list[str]:
    return ["n", _("Mean"), "s", "Cp", "Cpk", "Ppk", _("Outside, %")]


def _figure_cells(result: Analysis, sigma: float | None) -> list[str]:
    outside = number(result.capability.observed.total / 1e4, ".3g") if result.capability else ABSENT
    indices = [index_text(_index(result, name)) for name in ("cp", "cpk", "ppk")]
    return [str(result.n), figure(result.mean, sigma), figure(result.sigma_overall, sigma), *indices, outside]


def _finding(result: Analysis) -> str:
    if not result.conclusion or not result.deciding_index:
        return _("No limits") if not result.capability else _("No variation")
    name, value = result.deciding_index
    text = _(CONCLUSIONS[result.conclusion])
    if name != "cpk":
        text += f" ({analysis.index_name(name)} {index_text(value)})"
    return text + (" *" if any(note.code == "short_run" for note in result.warnings) else "")


def overview_sheet(studies: list["Study"]) -> Sheet:
    rows = [
        (
            owner_title(found.series.subject),
            characteristic_title(found.series.subject),
            _finding(found.result),
            *_figure_cells(found.result, found.result.sigma_overall),
            str(len(found.open_signals)),
        )
        for found in studies
    ]
    notes = [_("The Cpk target is {target}.", target=studies[0].result.cpk_target)] if studies else []
    if any(row[2].endswith("*") for row in rows):
        notes.append(_("* The run is short, so the figures are rough."))
    if any(found.series.earlier for found in studies):
        notes.append(_("Of long series, only the latest readings are analysed."))
    header = (_("Thread or part"), _("Characteristic"), _("Finding"), *_figure_titles(), _("Open signals"))
    return Sheet(_("All characteristics, worst first"), header, rows, notes)


def level_name(name: str) -> str:
    return name or _("(not given)")


def comparison_sheet(comparison: "Comparison", found: "Study") -> Sheet:
    rows = [
        (level_name(name), *_figure_cells(each, found.result.sigma_overall)) for name, each in comparison.levels.items()
    ]
    notes = []
    if comparison.p_value is not None:
        p_value = analysis.p_text(comparison.p_value)
        if comparison.p_value < 0.05:
            notes.append(_("The means differ by more than chance (analysis of variance, {p}).", p=p_value))
        else:
            notes.append(_("The means differ by no more than chance (analysis of variance, {p}).", p=p_value))
    if comparison.omitted:
        notes.append(
            _("The latest {shown} of {count} are listed.", shown=len(rows), count=len(rows) + comparison.omitted)
        )
    header = [columns.title(comparison.factor), *_figure_titles()]
    header[2:4] = [with_unit(title, found.series.unit) for title in header[2:4]]
    return Sheet(_("Comparison"), header, rows, notes)


def periods_sheet(periods: list["Period"]) -> Sheet:
    rows = [
        (
            moment(each.start),
            str(each.result.n),
            index_text(index.value),
            interval_text(index),
            index_text(overall.value),
        )
        for each in periods
        if (found := each.result.capability) and (index := found.cpk) and (overall := found.ppk)
    ]
    note = _("Cpk does not see a drift within a period. A Ppk well below it shows one.")
    return Sheet(_("Cpk over time"), (_("From"), "n", "Cpk", _("95 % interval"), "Ppk"), rows, [note])


def reasons_sheet(counts: dict[str, int]) -> Sheet:
    total = sum(counts.values())
    rows = [
        (_(REASONS[code]), str(count), number(100 * running / total, ".0f"))
        for (code, count), running in zip(counts.items(), accumulate(counts.values()), strict=True)
    ]
    note = _("A piece counts under each of its reasons.") if rows else _("No piece was rejected.")
    return Sheet(_("Reasons for rejection"), (_("Reason"), _("Pieces"), _("Cumulative share, %")), rows, [note])
