"""Gauge studies of an uploaded table or of stored inspections."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import streamlit as st

from dashboards import filters, session, ui
from dashboards.upload_options import worded_for_page
from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.lab import Lab, records, reporting, studies
from inspect_app.lab.studies import Columns, Plan
from inspect_app.readers import ReadOptions, Table, cells
from inspect_app.reports import study as wording
from inspect_app.reports.charts.study import charts
from inspect_app.reports.pieces import SIDES, lot_label
from inspect_app.spc.msa_study import GaugeStudy
from inspect_app.threads.model import ThreadSide

# On a page a chart's height includes its axes and legend.
CHART_HEIGHT = 280
SOURCES = {"file": N_("A file"), "stored": N_("Stored inspections")}
DECIMAL_MARKS: tuple[Literal[".", ","], ...] = (".", ",")
GUIDES = {
    "crossed": N_(
        "Take ten parts that span the process. Let three inspectors each measure every part three times, in random "
        "order. The table needs the columns part, appraiser, trial and value."
    ),
    "type1": N_("Let one inspector measure a standard 25 to 50 times, putting it down between readings."),
    "bias": N_("Let one inspector measure a standard at least ten times, putting it down between readings."),
}


def show() -> None:
    try:
        _study(session.lab())
    except InputError as error:
        raise InputError(worded_for_page(error)) from error


def _study(lab: Lab) -> None:
    first, second, third = st.columns(3)
    with first:
        source = _choose("source", _("Source"), SOURCES)
    with second:
        plan = Plan(_choose("kind", _("Study"), wording.KINDS))  # type: ignore[arg-type]
    with third:
        if plan.kind == "crossed":
            plan = replace(plan, method=_choose("method", _("Method"), wording.METHODS))  # type: ignore[arg-type]
        else:
            plan = replace(plan, reference=_number("reference", _("Size of the standard"), _("in the readings' unit")))
    make = _from_file(lab, plan) if source == "file" else _from_store(lab, plan)
    if make and plan.kind != "crossed" and plan.reference is None:
        st.info(_("Enter the size of the standard."))
    elif make:
        _results(make())


def _choose(name: str, label: str, titles: dict[str, str]) -> str:
    return ui.pick(label, {code: _(title) for code, title in titles.items()}, f"study_{name}")


def _number(name: str, label: str, placeholder: str) -> float | None:
    text = st.text_input(label, key=f"study_{name}", placeholder=placeholder).strip()
    with ui.problems_shown():
        return cells.number(text) if text else None
    return None


def _from_file(lab: Lab, plan: Plan) -> Callable[[], GaugeStudy] | None:
    with st.container(horizontal=True, vertical_alignment="center"):
        file = st.file_uploader(_("Table of readings"), key="study_file", label_visibility="collapsed")
        options = _read_options()
    first, second, third, fourth = st.columns(4)
    thread = first.text_input(columns.title("thread"), key="study_thread", placeholder="M12-3p(2)").strip()
    with second:
        tolerance = _number("tolerance", _("Or a tolerance"), _("in the readings' unit"))
    instrument = third.text_input(columns.title("instrument"), key="study_instrument").strip()
    with fourth:
        limits = _limits(lab, thread) if thread else None
    if file is None:
        st.info(_(GUIDES[plan.kind or "crossed"]))
        return None
    table = studies.read(file.getvalue(), options, file.name)
    names = _columns(table, crossed=plan.kind == "crossed")
    plan = replace(plan, tolerance=tolerance, instrument=instrument)
    return partial(studies.of_table, table, names, plan, limits) if names else None


def _read_options() -> ReadOptions:
    unknown = _("find out")
    with st.popover(_("How to read it")):
        return ReadOptions(
            sheet=st.text_input(_("Sheet"), key="study_sheet", placeholder=unknown).strip() or None,
            decimal=st.selectbox(_("Decimal mark"), DECIMAL_MARKS, None, key="study_decimal", placeholder=unknown),
            encoding=st.text_input(_("Encoding"), key="study_encoding", placeholder=unknown).strip() or None,
        )


def _limits(lab: Lab, thread: str) -> ThreadSide:
    both = len(lab.limits(thread).sides) == 2
    return studies.limits_of(lab, thread, _choose("side", columns.title("side"), SIDES) if both else None)


def _header(table: Table, name: str) -> str | None:
    try:
        return table.find(name)
    except InputError:
        return None


def _columns(table: Table, *, crossed: bool) -> Columns | None:
    """The columns that the headers name, open to change; the user is asked where they name none."""
    found = {name: _header(table, name) for name in ("value", *(("part", "appraiser") if crossed else ()))}

    def one(name: str, label: str) -> str | None:
        place = table.headers.index(found[name] or "") if found[name] else None
        return st.selectbox(label, table.headers, place, placeholder=_("Choose a column"))

    with st.expander(_("Columns"), expanded=None in found.values()), st.container(horizontal=True):
        values = st.multiselect(
            _("Readings"), table.headers, found["value"], placeholder=_("Choose a column"), select_all=False
        )
        part, appraiser = (one("part", _("Part")), one("appraiser", _("Appraiser"))) if crossed else ("part", None)
    if not values or part is None:
        st.info(_("Say which columns hold the study. Trials that stand side by side are all columns of readings."))
        return None
    return Columns(tuple(values), part, appraiser)


def _from_store(lab: Lab, plan: Plan) -> Callable[[], GaugeStudy] | None:
    first, second, third = st.columns(3)
    with first:
        selection = filters.thread(lab)
    if selection is None:
        ui.nothing_yet()
        return None
    with second:
        lots = {each.name: lot_label(each.name) for each in records.find_lots(lab, selection)}
        selection = replace(selection, lot=filters.choice("lot", columns.title("lot"), lots))
    if plan.kind != "crossed":
        with third:
            selection = replace(selection, serial=filters.text("serial", columns.title("serial")))
    return partial(studies.of_stored, lab, selection, plan)


def _results(study: GaugeStudy) -> None:
    alert = {"acceptable": st.success, "marginal": st.warning, "unacceptable": st.error}[study.rating]
    with st.container(horizontal=True, vertical_alignment="center"):
        alert(ui.md(wording.conclusion(study)))
        ui.download(_("Report (PDF)"), partial(reporting.gauge_study, session.lab(), study), f"{_('Gauge study')}.pdf")
    ui.notes(study.warnings)
    sheets = wording.sheets(study)
    tables, figures = st.columns(2, gap="medium")
    with tables:
        for sheet in (*sheets[:2], wording.conditions(study)):
            ui.sheet(sheet)
    with figures:
        for title, chart in charts(study):
            st.subheader(title, anchor=False)
            ui.chart(chart.properties(height=CHART_HEIGHT))
    for sheet in sheets[2:]:
        ui.sheet(sheet)
