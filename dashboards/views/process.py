"""One characteristic: its control chart, capability, signals and baseline."""

import streamlit as st

from dashboards import filters, process_controls, process_signals, session, ui
from inspect_app.i18n import N_, _
from inspect_app.lab import Lab, process, reporting
from inspect_app.lab.process import Study
from inspect_app.reports import analysis
from inspect_app.reports import review as wording
from inspect_app.reports.charts.capability import capability_histogram, probability_plot
from inspect_app.reports.charts.control import control_panels
from inspect_app.reports.sheet import Sheet

_ZOOM_FROM = 200


def show() -> None:
    lab = session.lab()
    sources = process_controls.sources(lab)
    if len(sources) == 1:
        ui.nothing_yet()
    choice, *places, options = st.columns([3, 4, 3, 4.4, 2.5, 2.4], vertical_alignment="bottom", gap="xsmall")
    with choice:
        source = filters.choice("source", _("Data"), sources) if len(sources) > 1 else "file"
    if source != "file":
        series, subgroups = process_controls.stored_series(lab, places, source == "threads"), None
    elif uploaded := process_controls.file_series(lab, places):
        series, subgroups = uploaded
    else:
        return
    if series.frame.empty:
        st.info(_("No readings match these filters."))
        return
    with options, st.popover(_("Method"), icon=":material/tune:", width="stretch"), st.container(width=620):
        setup = process_controls.method(series, subgroups)
    _study(lab, process.study(lab, series, setup))


def _study(lab: Lab, found: Study) -> None:
    virtual = process.virtual_study(lab, found)
    text, button = st.columns([6, 1], vertical_alignment="center")
    with text:
        _conclusion(found, virtual)
    with button:
        name = f"{wording.subject_title(found.series.subject)[:80]}.pdf"
        ui.download("PDF", lambda: reporting.capability_study(lab, found), name, width="stretch")
    tabs = {N_("Control chart"): lambda: _control(found)}
    if found.result.within:
        tabs[N_("Capability")] = lambda: _capability(lab, found, virtual)
    tabs[N_("Signals")] = lambda: process_signals.signals(lab, found)
    if found.series.stored:
        tabs[N_("Baseline")] = lambda: process_signals.baseline(lab, found)
    for tab, body in zip(ui.tabs(list(tabs), "process_tab"), tabs.values(), strict=True):
        if tab.open:
            with tab, ui.problems_shown():
                body()


def _conclusion(found: Study, virtual: Study | None) -> None:
    """The box takes the worse of the two findings, since either diameter rejects a piece."""
    codes = {each.result.conclusion for each in (found, virtual) if each}
    box = (
        st.error
        if "not_capable" in codes
        else st.success
        if codes == {"capable"}
        else st.warning
        if any(codes) or not found.result.stable
        else st.info
    )
    lines = [analysis.conclusion(found.result), *([wording.virtual_text(virtual)] if virtual else [])]
    if found.result.sigma_within and not found.result.capability:
        lines[0] += " " + _("Limits are typed under Method.")
    lines += [str(note) for note in found.series.notes if note.code in ("latest_only", "mixed_series")]
    box(ui.md("\n".join(lines)))


def _axis_title(found: Study) -> str:
    return wording.characteristic_title(found.series.subject)


def _control(found: Study) -> None:
    result, unit = found.result, found.series.unit
    left, right = st.columns([8, 5]) if result.within else (st.container(), st.container())
    with left:
        panels, count, window = st.container(gap=None), len(result.points), slice(None)
        if count > _ZOOM_FROM:
            first, last = st.slider(_("Points shown"), 1, count, (1, count))
            window = slice(first - 1, last)
        with panels:
            for panel in control_panels(result, unit, found.describe, window):
                ui.chart(panel)
    if result.within:
        with right:
            ui.chart(capability_histogram(result, _axis_title(found), found.series.groups))
            for sheet in analysis.capability_sheets(result, unit)[:1]:
                ui.sheet(Sheet("", sheet.header, sheet.rows))
    ui.notes(found.notes)
    ui.sheet(wording.limits_sheet(found))


def _capability(lab: Lab, found: Study, virtual: Study | None) -> None:
    for each in filter(None, (found, virtual)):
        if each is virtual:
            st.subheader(ui.md(_axis_title(each)), anchor=False)
        result, (left, right) = each.result, st.columns(2)
        with left:
            ui.chart(capability_histogram(result, _axis_title(each), each.series.groups))
        with right:
            ui.chart(probability_plot(result, _axis_title(each)))
        sheets = analysis.capability_sheets(result, each.series.unit)
        with left:
            for sheet in sheets:
                ui.sheet(sheet)
        with right:
            ui.sheet(analysis.summary_sheet(result, each.series.unit))
        ui.notes(each.notes)
    process_controls.cpk_target(lab)
