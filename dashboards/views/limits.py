"""Type or pick a designation, and see its limits, its profile and its tolerance zones."""

from collections.abc import Callable, Mapping

import streamlit as st

from dashboards import filters, session, specification_form, ui
from inspect_app import i18n
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.lab import Lab, specifications
from inspect_app.readers import cells
from inspect_app.reports import limits as report
from inspect_app.reports.charts import thread as charts
from inspect_app.reports.sheet import Sheet
from inspect_app.threads import catalogue, wires
from inspect_app.threads.model import Thread

_EXAMPLE = "M12-2H5C(2)/3p(2)"
_OWN = "own"


def show() -> None:
    lab = session.lab()
    session.follow_thread("designation")
    thread, own, profile = ui.tabs([N_("Thread"), N_("Own specifications"), N_("Metric profile")], "limits_tab")
    if own.open:
        with own:
            _own_specifications(lab)
    elif profile.open:
        with profile:
            ui.sheet(report.metric_profile())
    else:
        with thread:
            _thread(lab)


def _thread(lab: Lab) -> None:
    session.put(designation=session.get("designation") or session.get("thread") or _EXAMPLE)
    typed, picked = st.columns([1, 2.8])
    with typed:
        designation = filters.text("designation", _("Designation")) or _EXAMPLE
    thread = None
    try:
        thread = lab.limits(designation)
    except InputError as error:
        st.error(ui.md(error))
    with picked:
        _picker(lab, thread)
    if thread is None:
        return
    ui.notes(report.cautions(thread))
    facts = [thread.designation, *(f"{label}: {value}" for label, value in report.heading(thread).rows)]
    st.caption(ui.md("\n".join([" · ".join(facts), *map(str, thread.remarks)])))
    _drawings(thread)
    _tables(*map(report.diameters, thread.sides), report.groups(thread))
    _over_wires(thread)
    _tables(report.checks(thread), report.engagement(thread), report.elements(thread.elements))


def _tables(*sheets: Sheet) -> None:
    for sheet in sheets:
        if sheet.rows:
            ui.sheet(sheet)


def _choose(label: str, options: Mapping[str, str], value: str | None, designation: Callable[[str], str]) -> None:
    """A list that shows one part of the current designation, and makes a new designation when it is changed."""
    key = f"pick_{label}"
    st.session_state[key] = value

    def changed() -> None:
        if chosen := st.session_state[key]:
            session.put(designation=designation(chosen))

    st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        key=key,
        placeholder=report.NOTHING,
        disabled=not options,
        on_change=changed,
    )


def _picker(lab: Lab, thread: Thread | None) -> None:
    own = [each.name for each in specifications.in_force(lab)]
    families = {code: _(name) for code, name in catalogue.FAMILIES.items()} | (
        {_OWN: _("Own specifications")} if own else {}
    )
    family: str | None = None
    size = field = None
    if thread is not None:
        family, size, field = (
            (_OWN, thread.designation, None) if thread.designation in own else catalogue.locate(thread)
        )
    standard = family if family in catalogue.FAMILIES else None
    sizes = catalogue.sizes(standard) if standard else own if family else []
    fields = catalogue.fields(standard, size) if standard and size else []
    first, second, third = st.columns([1.7, 1, 1])
    with first:
        _choose(_("Or pick a standard"), families, family, lambda new: own[0] if new == _OWN else catalogue.pick(new))
    with second:
        _choose(
            _("Thread size"),
            {each: each for each in sizes},
            size,
            lambda new: catalogue.pick(standard, new, field) if standard else new,
        )
    with third:
        _choose(_("Field or fit"), {each: each for each in fields}, field, lambda new: f"{size}-{new}")


def _drawings(thread: Thread) -> None:
    with st.container(horizontal=True, gap="medium"):
        for figure in (charts.zones_chart(thread), charts.profile_chart(thread)):
            ui.chart(figure, "content")


def _over_wires(thread: Thread) -> None:
    best = report.mm(thread.profile.best_wire_nm)
    with st.container(border=True):
        inputs, table = st.columns([1, 3.4], gap="medium")
        wire = inputs.text_input(_("Wire or ball, mm"), placeholder=best, key=f"wire_{best}")
        step = inputs.text_input(_("Resolution, mm"), placeholder=i18n.number(0.001), key="wire_step")
        with table, ui.problems_shown():
            readings = wires.thread_limits(
                thread, cells.number(wire.strip() or best, "mm"), cells.number(step.strip() or "0.001", "mm")
            )
            ui.sheet(report.over_wires(thread, readings))


def _own_specifications(lab: Lab) -> None:
    found = specifications.in_force(lab)
    if found:
        ui.sheet(report.specifications(found))
    st.caption(
        _(
            "A specification holds a drawing's own limits. Its name works wherever a designation does. "
            "Changing it never alters the verdicts of stored pieces."
        )
    )
    if lab.user.may("engineer"):
        specification_form.show(lab, found)
    else:
        st.info(_("An engineer can add and change specifications."))
