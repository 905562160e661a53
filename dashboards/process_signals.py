"""The Process page's tabs that change records: causes of signals, and the baseline.

New readings can renumber the points between drawing a form and sending it. So each button is bound to the study that
the user was looking at.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st

from dashboards import session, ui
from inspect_app.errors import InspectError
from inspect_app.i18n import _
from inspect_app.lab import Lab, process
from inspect_app.lab.process import Study
from inspect_app.reports import review as wording
from inspect_app.reports.analysis import limits_sheet
from inspect_app.reports.charts.control import control_panels

_MOST_LISTED = 200


def _attempt(action: Callable[[Lab], None], done: str) -> None:
    try:
        action(session.lab())
    except InspectError as error:
        st.session_state["process_problem"] = str(error)
    else:
        st.session_state["flash"] = done


def _show_problem() -> None:
    if problem := st.session_state.pop("process_problem", None):
        st.error(ui.md(problem))


def _span(found: Study, key: str, first: int, last: int) -> tuple[str, str]:
    """Two fields for a range of points, and their keys. They start afresh when the points are renumbered."""
    numbers = found.result.points.numbers
    key = f"{key}_{found.series.subject}_{found.records(0)[0]}_{found.setup.subgroups}"
    for end, label, value in (("first", _("From point"), first), ("last", _("To point"), last)):
        if st.session_state.get(f"{key}_{end}", 0) > numbers[-1]:
            del st.session_state[f"{key}_{end}"]
        st.number_input(label, int(numbers[0]), int(numbers[-1]), value, key=f"{key}_{end}", width=150)
    return f"{key}_first", f"{key}_last"


def _latest_stretch(found: Study) -> tuple[int, int]:
    """The last open signal and those that lead up to it without a gap."""
    places = found.open_signals if len(found.open_signals) else np.array([len(found.result.points) - 1])
    start = places[np.flatnonzero(np.diff(places, prepend=-2) > 1)[-1]]
    return int(found.result.points.numbers[start]), int(found.result.points.numbers[places[-1]])


def signals(lab: Lab, found: Study) -> None:
    if found.series.stored and lab.user.may("inspector"):
        _cause_form(found)
    sheet = wording.signals_sheet(found, _MOST_LISTED)
    if not sheet.rows:
        st.success(_("No point signals."))
        return
    ui.sheet(replace(sheet, title="", rows=sheet.rows[::-1]))


def _cause_form(found: Study) -> None:
    def save(first: str, last: str) -> None:
        state = st.session_state

        def record(lab: Lab) -> None:
            places = process.signals_between(found, state[first], state[last])
            process.explain(lab, found, places, state["process_cause"], state["process_action"])
            state["process_cause"] = state["process_action"] = ""

        _attempt(record, _("The cause is recorded."))

    with st.form("process_causes"), st.container(horizontal=True, vertical_alignment="bottom"):
        stretch = _latest_stretch(found)
        span = _span(found, f"cause_{stretch}", *stretch)
        st.text_input(_("Cause"), key="process_cause", max_chars=500)
        st.text_input(_("Action taken"), key="process_action", max_chars=500)
        st.form_submit_button(_("Record the cause"), type="primary", on_click=save, args=span)
    _show_problem()


def baseline(lab: Lab, found: Study) -> None:
    subject, allowed = found.series.subject, lab.user.may("engineer")
    if found.saved:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(ui.md(wording.baseline_text(found.saved, found.series)))
            lifted = (lambda lab: process.unfreeze(lab, subject), _("The limits follow the readings again."))
            st.button(_("Lift these limits"), disabled=not allowed, on_click=_attempt, args=lifted)
    else:
        st.caption(
            _("Choose a stretch in which the process ran well. Its limits will judge every lot of this characteristic.")
        )
    _show_problem()
    if not allowed:
        st.caption(_("Only an engineer can save a baseline."))
        return
    numbers = found.result.points.numbers
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first, last = (st.session_state[key] for key in _span(found, "baseline", int(numbers[0]), int(numbers[-1])))
        explained = {
            int(numbers[place]): f"{numbers[place]}: {given.cause[:40]}"
            for place, given in sorted(found.causes.items())
            if first <= numbers[place] <= last
        }
        left_out = st.multiselect(
            _("Leave out points with a recorded cause"),
            list(explained),
            list(explained),
            format_func=explained.__getitem__,
            placeholder=_("None. Causes are recorded under Signals."),
            select_all=False,
        )
        button = st.container(width="content")
    trial = process.study(
        lab, found.series, replace(found.setup, baseline=range(first, last + 1), exclude=tuple(left_out))
    )
    frozen = (lambda lab: process.freeze(lab, trial), _("The limits are frozen. New readings are judged against them."))
    button.button(_("Save as the baseline"), type="primary", on_click=_attempt, args=frozen)
    ui.notes(process.baseline_cautions(trial))
    ui.chart(control_panels(trial.result, trial.series.unit, trial.describe)[0])
    ui.sheet(limits_sheet(trial.result, trial.series.unit))
