"""Records: find pieces, see where each came from, amend with a reason, and export."""

from dataclasses import replace
from functools import partial
from io import BytesIO

import pandas as pd
import streamlit as st

from dashboards import filters, record_detail, session, ui
from inspect_app import columns, i18n
from inspect_app.i18n import _
from inspect_app.lab import Lab, exporting, records, reporting
from inspect_app.reports import measurements
from inspect_app.reports import pieces as wording
from inspect_app.reports.exports_formats import FORMATS
from inspect_app.reports.piece_detail import state
from inspect_app.selection import Selection

_LISTED = 200
_COLUMNS = ("serial", "thread", "lot", "measured_at", "pitch_diameter", "verdict", "group", "reasons", "warnings")
# In pixels, so that the reasons still fit on a screen 1366 wide.
_WIDTHS = {
    "serial": 80,
    "thread": 120,
    "lot": 80,
    "reasons": 210,
    "measured_at": 130,
    "pitch_diameter": 150,
    "verdict": 95,
    "group": 65,
}


def _selection(lab: Lab) -> Selection | None:
    boxes = st.columns([2.4, 1.6, 1.6, 1.3, 1.3], vertical_alignment="bottom")
    with boxes[0]:
        selection = filters.thread(lab, everything=True)
    if selection is None:
        return None
    with boxes[1]:
        selection = filters.lot(lab, selection)
    with boxes[2]:
        serial = filters.text("serial", columns.title("serial"))
    with boxes[3]:
        verdicts = {code: _(word) for code, word in wording.VERDICTS.items()}
        verdict = filters.choice("verdict", columns.title("verdict"), verdicts, _("All"))
    further = ("since", "until", "group", "operator", "machine", "instrument")
    in_use = sum(session.get(name) is not None for name in further)
    with boxes[4], st.popover(_("More") + (f" ({in_use})" if in_use else ""), width="stretch", key="more_filters"):
        return replace(
            selection,
            serial=serial,
            verdict=verdict,
            since=filters.day("since", _("From the day")),
            until=filters.day("until", _("To the day")),
            group=filters.choice(
                "group", columns.title("group"), {name: name for name in ("I", "II", "III")}, _("All")
            ),
            operator=filters.text("operator", columns.title("operator")),
            machine=filters.text("machine", columns.title("machine")),
            instrument=filters.text("instrument", columns.title("instrument")),
        )


def _downloads(lab: Lab, selection: Selection) -> None:
    def exported(form: str) -> bytes:
        file = BytesIO()
        exporting.export(lab, selection, form, file, characteristics=not records.stored_threads(lab))
        return file.getvalue()

    name = "-".join(filter(None, (selection.thread, selection.lot))) or "inspections"
    with st.popover(_("Export"), icon=":material/download:"):
        for form, about in FORMATS.items():
            ui.download(_(about.title), partial(exported, form), name + about.suffix, width="stretch")


def _reports(lab: Lab, selection: Selection) -> None:
    """A record is of a whole lot, so these are offered once the filters leave one."""
    lots = records.find_lots(lab, selection, limit=3)
    one_lot = len({lot.name for lot in lots}) == 1 and len(lots) < 3
    lot = Selection(selection.thread, selection.side, lots[0].name)
    settings = {"disabled": not one_lot, "help": None if one_lot else _("Choose a lot first.")}
    for title, make in ((_("Inspection record"), reporting.lot_record), (_("Bin labels"), reporting.bin_labels)):
        ui.download(title, partial(make, lab, lot), f"{title} {lot.lot}.pdf", **settings)


def _in_hand(filtered_by: object, ids: list[int]) -> int:
    """The record shown in detail. It stays while the filters do, whatever other stations store meanwhile."""
    if st.session_state.get("records_filtered_by") != filtered_by:
        st.session_state.update({"records_filtered_by": filtered_by, record_detail.IN_HAND: ids[0]})
    return st.session_state[record_detail.IN_HAND]


def _pieces(lab: Lab, selection: Selection) -> None:
    count, rejected = records.tally(lab, selection)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(_("Inspections: {count}. Rejected: {rejected}.", count=count, rejected=rejected), width="stretch")
        amended_too = st.toggle(_("With voided and corrected"))
        if count:
            _downloads(lab, selection)
            _reports(lab, selection)
    judged = records.select(lab, selection, last=_LISTED, amended_too=amended_too).only(slice(None, None, -1))
    ids = judged.pieces["id"].tolist()
    if not ids:
        st.info(_("No record matches these filters."))
        return
    table = pd.DataFrame(
        {columns.title(name): [wording.cell(name, each) for each in judged.pieces[name]] for name in _COLUMNS}
    )
    table = table.loc[:, (table != "").any()]
    if (amended := records.amendments(lab, ids)).keys() & ids:
        table.insert(0, _("State"), [state(amended.get(number)) for number in ids])
    tint = ["background-color: #fdeee9" * (verdict == "reject") for verdict in judged.pieces["verdict"]]
    number = _in_hand((selection, amended_too), ids)
    # A row's number means another record once the list changes.
    key = f"pieces_{hash((*ids, selection, amended_too))}"

    def take() -> None:
        if rows := st.session_state[key].selection.rows:
            st.session_state[record_detail.IN_HAND] = ids[rows[0]]

    st.dataframe(
        table.style.apply(lambda _column: tint),
        column_config={columns.title(name): st.column_config.Column(width=width) for name, width in _WIDTHS.items()},
        hide_index=True,
        height=min(len(ids) + 1, 10) * 33 + 4,
        row_height=33,
        on_select=take,
        selection_mode="single-row",
        selection_default={"selection": {"rows": [ids.index(number)] if number in ids else []}},
        key=key,
    )
    if count > _LISTED:
        st.caption(
            _("The latest {count} are listed. Narrow the filters to see others; exports hold all.", count=_LISTED)
        )
    record_detail.show(lab, number)


def _imports(lab: Lab) -> None:
    titles = {
        source.id: f"{source.name} · {i18n.moment(source.recorded_at)} · {source.recorded_by} · #{source.id}"
        for source in records.latest_imports(lab)
    }
    if not titles:
        st.info(_("No file has been imported."))
        return
    with st.form("void_import", clear_on_submit=True, border=False):
        chosen = st.selectbox(_("Import"), titles, None, titles.__getitem__, placeholder=_("Choose"))
        reason = st.text_input(_("Reason"))
        if st.form_submit_button(_("Void everything that it added")) and chosen is not None:
            with ui.problems_shown():
                ui.flash(_("Records voided: {count}.", count=records.void_import(lab, chosen, reason)))


def show() -> None:
    lab = session.lab()
    if session.came_by_menu():
        st.session_state.pop("records_filtered_by", None)
    selection, has_values = _selection(lab), bool(records.characteristics(lab))
    if selection is None and not has_values:
        ui.nothing_yet()
        return
    if selection is not None:
        _pieces(lab, selection)
    if has_values:
        with st.expander(_("Other characteristics"), expanded=selection is None, on_change="rerun") as box:
            if box.open:
                values = records.values_of(lab, None, selection or Selection())
                ui.sheet(replace(measurements.summary_sheet(values), title=""))
                if selection is None:
                    _downloads(lab, Selection())
    if lab.user.may("engineer"):
        with st.expander(_("Void a whole import")):
            _imports(lab)
