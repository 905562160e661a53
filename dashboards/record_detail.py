"""One record on the Records page: readings beside limits, source, history, and amending it."""

import pandas as pd
import streamlit as st

from dashboards import ui
from inspect_app import columns, i18n
from inspect_app.i18n import _
from inspect_app.lab import Lab, records
from inspect_app.reports import piece_detail as sheets
from inspect_app.reports import pieces as wording

IN_HAND = "record_in_hand"
_TEXT_FIELDS = ("thread", *columns.TEXT, "measured_at", *columns.UNITS)


def _as_typed(name: str, value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return i18n.number(value) if isinstance(value, float) and not pd.isna(value) else wording.cell(name, value)


def _correct(lab: Lab, piece: "pd.Series") -> None:
    given = records.inputs_of(piece)
    changes: dict[str, object] = {}
    with st.form(f"correct_{piece['id']}", border=False, enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name in _TEXT_FIELDS:
                before = _as_typed(name, given[name])
                if (typed := st.text_input(columns.title(name), before, width=240).strip()) != before:
                    changes[name] = typed
            sides = {code: _(word) for code, word in wording.SIDES.items()}
            side = st.selectbox(
                columns.title("side"), sides, list(sides).index(piece["side"]), sides.__getitem__, width=240
            )
            coated = st.checkbox(columns.title("coated"), bool(piece["coated"]))
        changes |= {name: value for name, value in (("side", side), ("coated", coated)) if value != given[name]}
        reason = st.text_input(_("Reason for the correction"))
        if st.form_submit_button(_("Store the correction"), type="primary"):
            with ui.problems_shown():
                new = records.correct(lab, int(piece["id"]), changes, reason).pieces.iloc[0]
                st.session_state[IN_HAND] = int(new["id"])
                verdict = f"{wording.cell('verdict', new['verdict'])} {wording.cell('group', new['group'])}".strip()
                ui.flash(_("Corrected by record {number}: {verdict}.", number=new["id"], verdict=verdict))


def _void(lab: Lab, number: int) -> None:
    with st.form(f"void_{number}", border=False):
        reason = st.text_input(_("Reason for voiding"))
        if st.form_submit_button(_("Void this record")):
            with ui.problems_shown():
                records.void(lab, number, reason)
                ui.flash(_("Record {number} was voided.", number=number))


def show(lab: Lab, number: int) -> None:
    history = records.history(lab, number)
    one = history.records.only(history.records.pieces["id"] == number)
    piece = one.pieces.iloc[0]
    left, right = st.columns([3, 2])
    with left:
        ui.sheet(sheets.readings_sheet(one))
    with right:
        ui.sheet(sheets.origin_sheet(piece, history.sources[piece["source_id"]]))
    if len(history.records.pieces) > 1 or history.amendments:
        ui.sheet(sheets.history_sheet(history.records.pieces, history.amendments))
    if lab.user.may("engineer") and number not in history.amendments:
        with st.expander(_("Correct this record")):
            _correct(lab, piece)
        with st.expander(_("Void this record")):
            _void(lab, number)
