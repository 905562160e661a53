"""Gauges for round threads: the lab's register with the wear of each, and their calculated sizes."""

from datetime import date

import streamlit as st

from dashboards import filters, session, ui
from inspect_app import i18n
from inspect_app.i18n import N_, _
from inspect_app.lab import Lab, gauges
from inspect_app.readers import cells
from inspect_app.reports import gauges as report
from inspect_app.reports.charts.thread import wear_chart
from inspect_app.reports.limits import mm
from inspect_app.store.gauges import RegisteredGauge
from inspect_app.threads import gauges as calculation

_EXAMPLE = "Rd40-7H6H/7e6e"
_UNFIT = ("worn_out", "out_of_tolerance")


def show() -> None:
    lab = session.lab()
    register, sizes = ui.tabs([N_("Register of gauges"), N_("Calculation")], "gauges_tab")
    if sizes.open:
        with sizes:
            _calculation(lab)
    else:
        with register:
            _register(lab)


def _shared_go(key: str) -> bool:
    return st.checkbox(_("GO thread gauges that serve every grade (note 2 to table 5)."), key=key)


def _calculation(lab: Lab) -> None:
    current = session.get("designation") or ""
    typed, option = st.columns([1, 2], vertical_alignment="bottom")
    default = current if current.startswith("Rd") else _EXAMPLE
    designation = typed.text_input(_("Round thread or fit"), default, key="gauged_thread")
    with option:
        shared_go = _shared_go("calculated_shared_go")
    with ui.problems_shown():
        thread = lab.limits(designation)
        for table in report.sheets(thread, calculation.gauges(thread, shared_go=shared_go)):
            ui.sheet(table)


def _register(lab: Lab) -> None:
    everything = gauges.registered(lab, retired=True)
    found = {each.name: each for each in everything if each.retired_reason is None}
    if found:
        ui.sheet(report.register_sheet(list(found.values())), [each.condition in _UNFIT for each in found.values()])
        _gauge(lab, found)
    else:
        st.info(
            _("No gauge is in service. Register one, then log its measured size from time to time to follow its wear.")
        )
    if lab.user.may("engineer"):
        with st.expander(_("Register a gauge"), expanded=not found):
            _new_gauge(lab, len(everything))
    if retired := [each for each in everything if each.retired_reason is not None]:
        with st.expander(_("Retired gauges")):
            ui.sheet(report.register_sheet(retired))


def _gauge(lab: Lab, found: dict[str, RegisteredGauge]) -> None:
    controls, picture = st.columns([1, 2.3], gap="medium")
    with controls:
        gauge = found[filters.choice("gauge", _("Limit gauge"), {name: name for name in found}) or ""]
        if lab.user.may("inspector"):
            _log(lab, gauge)
    with picture:
        alert = (
            st.error if gauge.condition in _UNFIT else st.warning if gauge.condition == "near_wear_limit" else st.info
        )
        alert(ui.md(report.status(gauge)))
        if gauge.sizes:
            ui.chart(wear_chart(gauge.wear, [(each.measured_on, each.size_nm) for each in gauge.sizes]))
    ui.sheet(report.history_sheet(gauge))
    if lab.user.may("engineer"):
        with st.expander(_("Void a size, or retire this gauge")):
            _amend(lab, gauge)


def _log(lab: Lab, gauge: RegisteredGauge) -> None:
    # The key changes once a size is stored, which empties the field and keeps a rerun from storing it again.
    key = f"gauge_{gauge.id}_{len(gauge.history)}"
    plain = gauge.kind in calculation.PLAIN
    with st.form(key, border=False):
        size = st.text_input(_("Diameter, mm") if plain else _("Pitch diameter, mm"), key=f"{key}_size")
        form = "DD.MM.YYYY" if i18n.language() == "ru" else "YYYY-MM-DD"
        day = st.date_input(_("Date"), max_value=date.today(), format=form, key=f"{key}_day")
        if st.form_submit_button(_("Log the size"), type="primary"):
            with ui.problems_shown():
                ui.flash(report.status(gauges.log(lab, gauge.name, cells.number(size, "mm"), day)))


def _amend(lab: Lab, gauge: RegisteredGauge) -> None:
    titles = {
        each.id: f"{each.id} · {i18n.moment(each.measured_on)} · {mm(each.size_nm)}" for each in reversed(gauge.sizes)
    }
    key = f"amend_{gauge.id}_{len(titles)}"
    first, second = st.columns([1, 2])
    record = first.selectbox(
        _("Record"), list(titles), format_func=titles.__getitem__, placeholder="—", key=f"{key}_record"
    )
    reason = second.text_input(_("Reason"), key=f"{key}_reason")
    with st.container(horizontal=True):
        void, retire = st.button(_("Void this size"), disabled=not titles), st.button(_("Retire the gauge"))
    with ui.problems_shown():
        if void and record is not None:
            ui.flash(report.status(gauges.void_size(lab, gauge.name, record, reason)))
        if retire:
            gauges.retire(lab, gauge.name, reason)
            ui.flash(_("Gauge {name} is out of service.", name=gauge.name))


def _new_gauge(lab: Lab, count: int) -> None:
    key = f"new_gauge_{count}"
    kinds = {kind: report.kind_label(kind) for kind in calculation.NAMES}
    with st.form(key, border=False):
        first, second, third = st.columns([1, 1, 2.5])
        name = first.text_input(_("Number"), key=f"{key}_name")
        designation = second.text_input(_("Round thread or fit"), placeholder=_EXAMPLE, key=f"{key}_thread")
        kind = third.selectbox(_("Kind"), list(kinds), format_func=kinds.__getitem__, key=f"{key}_kind")
        shared_go = _shared_go(f"{key}_shared")
        if st.form_submit_button(_("Register the gauge"), type="primary"):
            with ui.problems_shown():
                gauge = gauges.register(lab, name, designation, kind, shared_go)
                session.put(gauge=gauge.name)
                ui.flash(report.status(gauge))
