"""Overview: what needs attention today. Each line leads to its detail."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

import streamlit as st

from dashboards import session, ui
from inspect_app import columns, i18n
from inspect_app.i18n import _
from inspect_app.lab import Lab, gauges, importing, monitoring, overview, records
from inspect_app.reports import pieces as wording
from inspect_app.reports.gauges import status
from inspect_app.reports.sheet import Sheet
from inspect_app.store.lots import Lot


def _rejects(day: overview.Day) -> None:
    st.subheader(_("Rejects"), anchor=False)
    for each in day.rejects:
        ui.link("records", wording.lot_title(each.selection), each.selection)
        reasons = "; ".join(_(wording.REASONS[code]) for code in each.reasons)
        st.caption(ui.md(_("Rejected: {count}. {reasons}.", count=each.count, reasons=reasons)))
    if not day.rejects:
        st.caption(_("None on this day."))


def _processes(findings: Sequence[monitoring.Attention]) -> None:
    st.subheader(_("Signals and Cpk"), anchor=False)
    for selection, own in groupby(findings, lambda each: each.selection):
        ui.link("process", wording.lot_title(selection), selection)
        st.caption(ui.md(" ".join(str(each.text) for each in own)))
    if not findings:
        st.caption(_("No open signal, and no low or falling Cpk, in the latest lots."))


def _gauges(lab: Lab) -> None:
    st.subheader(_("Worn gauges"), anchor=False)
    worn = gauges.attention(lab)
    for gauge in worn:
        ui.link("gauges", gauge.name, gauge=gauge.name)
        st.caption(ui.md(status(gauge)))
    if not worn:
        st.caption(_("No registered gauge is near its wear limit."))


def _lots_sheet(lots: Sequence[Lot]) -> Sheet:
    header = [columns.title("thread"), columns.title("lot"), _("Inspections"), _("Rejected"), _("Last measured")]
    rows = [
        [
            wording.thread_label(lot.thread, lot.side),
            wording.lot_label(lot.name),
            str(lot.inspections),
            f"{lot.rejected} ({i18n.number(100 * lot.rejected / lot.inspections, '.1f')} %)" if lot.rejected else "0",
            i18n.moment(lot.last_at),
        ]
        for lot in lots
    ]
    return Sheet(_("Latest lots"), header, rows)


def _decision_rule(lab: Lab) -> None:
    rules = {
        "simple": _("Simple acceptance: a reading within the limits is accepted"),
        "guarded": _("Guarded acceptance: the limits are drawn in by the stated uncertainty"),
    }
    current = lab.setting(importing.DECISION_RULE, "simple")
    with st.expander(_("The lab's decision rule: {rule}", rule=_(wording.DECISION_RULES[current]))):
        chosen = st.radio(_("For readings stored from now on"), rules, list(rules).index(current), rules.__getitem__)
        if st.button(_("Save"), disabled=chosen == current):
            lab.save_setting(importing.DECISION_RULE, chosen)
            ui.flash(rules[chosen])


def _day(lab: Lab, day: overview.Day) -> None:
    when = _("Today") if day.day == date.today() else _("Nothing has been measured today. On {day}", day=day.day)
    st.markdown(
        ui.md(
            _(
                "{when} — inspections: {count}; rejected: {rejected}.",
                when=when,
                count=day.inspections,
                rejected=day.rejected,
            )
        )
    )
    boxes = [column.container(border=True, height="stretch") for column in st.columns(3)]
    with boxes[0]:
        _rejects(day)
    with boxes[1]:
        _processes(monitoring.attention(lab))
    with boxes[2]:
        _gauges(lab)
    ui.sheet(_lots_sheet(day.latest_lots))


def show() -> None:
    lab = session.lab()
    if day := overview.working_day(lab):
        _day(lab, day)
    else:
        if records.characteristics(lab):
            st.info(_("No thread has been inspected yet, but other characteristics are stored."))
            ui.link("process", _("Chart them"))
        else:
            ui.nothing_yet()
        if gauges.attention(lab):
            _gauges(lab)
    if lab.user.may("engineer"):
        _decision_rule(lab)
