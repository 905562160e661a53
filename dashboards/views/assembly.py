"""Selective assembly: what can be paired now, pick lists, and what the two processes will give."""

from functools import partial
from uuid import uuid4

import streamlit as st

from dashboards import filters, session, ui
from inspect_app.i18n import N_, _, moment
from inspect_app.inspection.matching import PickList, Stock
from inspect_app.lab import Lab, assembly, records, reporting
from inspect_app.lab.assembly import Supply
from inspect_app.readers import cells
from inspect_app.reports import assembly as wording
from inspect_app.reports.charts.assembly import shift_chart, stock_chart
from inspect_app.reports.pieces import lot_label
from inspect_app.selection import Selection
from inspect_app.threads.model import SIDES, Side


def show() -> None:
    lab = session.lab()
    session.follow_thread("fit")
    supply = _supply(lab)
    if supply is None:
        ui.nothing_yet()
        return
    ui.notes(note for side in SIDES for note in getattr(supply.fit, side).warnings)
    titles = [N_("Stock and pick list"), N_("Forecast"), N_("Issued pick lists")]
    for tab, body in zip(ui.tabs(titles, "assembly_tab"), (_stock, _forecast, _issued), strict=True):
        if tab.open:
            with tab, ui.problems_shown():
                body(lab, supply)


def _supply(lab: Lab) -> Supply | None:
    fits = {each.designation: each for each in assembly.stored_fits(lab)}
    if session.get("fit") not in fits:
        # The thread that was chosen on another page leads to its fit.
        chosen = session.get("thread")
        named = [
            name for name, each in fits.items() if chosen in (each.external.designation, each.internal.designation)
        ]
        session.put(fit=next(iter(named), None))
    first, second, third = st.columns([2, 1, 1])
    with first:
        designation = filters.choice("fit", _("Fit"), {name: name for name in fits})
    if designation is None:
        return None
    whole = Supply(fits[designation])
    with second:
        studs = _lot(lab, "stud_lot", _("Stud's lot"), whole.selection("external"))
    with third:
        holes = _lot(lab, "hole_lot", _("Hole's lot"), whole.selection("internal"))
    return Supply(whole.fit, studs, holes)


def _lot(lab: Lab, name: str, label: str, selection: Selection) -> str | None:
    lots = {each.name: lot_label(each.name) for each in records.find_lots(lab, selection)}
    return filters.choice(name, label, lots, _("All lots"))


def _stock(lab: Lab, supply: Supply) -> None:
    stock = assembly.stock(lab, supply)
    table, chart = st.columns([5, 3], gap="medium")
    with table:
        ui.sheet(wording.stock_sheet(stock))
        both = Selection(supply.fit.external.designation, mate=supply.fit.internal.designation)
        ui.download(_("Bin labels"), partial(reporting.bin_labels, lab, both), f"{_('Bin labels')}.pdf")
    with chart:
        ui.chart(stock_chart(stock))
    if stock.pairs:
        _request(lab, supply, stock)
    else:
        st.info(_("No pair can be made: the stock has no stud and hole of one group."))
    # The list is kept between runs, so what is issued is what was shown; its key makes a second click harmless.
    made_for, picks, key = st.session_state.get("pick_list", (None, None, ""))
    if made_for != supply:
        return
    if issued := assembly.issued_for(lab, key):
        _printable(issued)
    else:
        _proposal(lab, picks, key)


def _request(lab: Lab, supply: Supply, stock: Stock) -> None:
    with st.form("request", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        pairs = st.number_input(_("Pairs wanted"), min_value=1, value=None, placeholder=_("all"), width=170)
        names = [each.group.name for each in stock.groups if each.group.name]
        group = st.selectbox(_("Group"), [_("All groups"), *names], width=170) if names else None
        asked = st.form_submit_button(_("Make a pick list"))
    if asked:
        st.session_state.pop("pick_list", None)
        picks = assembly.propose(lab, supply, pairs, group if group in names else None)
        st.session_state["pick_list"] = supply, picks, uuid4().hex


def _proposal(lab: Lab, picks: PickList, key: str) -> None:
    st.subheader(wording.pick_list_title(picks), anchor=False)
    if lab.user.may("inspector"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            order = st.text_input(_("Work order"), width=356, max_chars=200)
            asked = st.button(_("Issue these pairs: {count}", count=len(picks.pairs)), type="primary", key=key)
            st.caption(_("Issued pieces leave the stock for good."))
        if asked:
            issued = assembly.issue(lab, picks, order, key)
            ui.flash(_("Pick list {number} is issued.", number=issued.number))
    ui.sheet(wording.pairs_sheet(picks))


def _printable(picks: PickList) -> None:
    title = wording.pick_list_title(picks)
    st.subheader(ui.md(title), anchor=False)
    ui.notes(wording.pick_list_warnings(picks))
    ui.download(
        _("Pick list (PDF)"), partial(reporting.pick_list, session.lab(), picks), f"{title}.pdf", type="primary"
    )
    ui.sheet(wording.pairs_sheet(picks))


def _given(side: Side, mean_label: str, sigma_label: str) -> assembly.Given:
    mean, sigma = (
        st.text_input(label, key=f"{side}_{place}", placeholder=_("as measured")).strip()
        for place, label in enumerate((mean_label, sigma_label))
    )
    return cells.number(mean, "mm") if mean else None, cells.number(sigma, "µm") / 1000 if sigma else None


def _forecast(lab: Lab, supply: Supply) -> None:
    result = st.container()
    with st.expander(_("Try other means and spreads")), st.container(horizontal=True):
        studs = _given("external", _("Studs' mean, mm"), _("Studs' σ, µm"))
        holes = _given("internal", _("Holes' mean, mm"), _("Holes' σ, µm"))
    prediction, notes = assembly.forecast(lab, supply, studs, holes)
    with result:
        ui.notes(notes)
        if prediction:
            st.info(ui.md(wording.advice(prediction)))
            table, chart = st.columns(2, gap="medium")
            with table:
                ui.sheet(wording.forecast_sheet(supply.fit, prediction))
            with chart:
                ui.chart(shift_chart(supply.fit, prediction))
                ui.sheet(wording.process_sheet(prediction))


def _issued(lab: Lab, supply: Supply) -> None:
    titles = {
        each.number: " · ".join(
            filter(None, [wording.pick_list_title(each), moment(each.issued_at) if each.issued_at else "", each.order])
        )
        for each in assembly.pick_lists(lab, supply.fit.designation)
    }
    number = st.selectbox(_("Pick list"), list(titles), format_func=titles.__getitem__) if titles else None
    if number is None:
        st.info(_("No pick list has been issued for this fit."))
        return
    picks = assembly.pick_list(lab, number)
    ui.sheet(wording.facts_sheet(picks))
    _printable(picks)
