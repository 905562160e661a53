"""All characteristics worst first, comparisons, Cpk over time, and the reasons for rejection."""

from dataclasses import replace

import streamlit as st

from dashboards import filters, process_controls, session, ui
from dashboards.ui import pick
from inspect_app import columns
from inspect_app.i18n import N_, _
from inspect_app.lab import Lab, records, review
from inspect_app.lab.process import Study
from inspect_app.reports import review as wording
from inspect_app.reports.charts.review import comparison_chart, cpk_chart, pareto_chart
from inspect_app.selection import Selection

_MOST_ROWS = 500


def show() -> None:
    lab = session.lab()
    if not records.find_lots(lab, limit=1) and not records.characteristics(lab):
        ui.nothing_yet()
        return
    places = st.columns([4, 3, 2, 5], vertical_alignment="bottom")
    with places[0]:
        selection = filters.thread(lab, everything=True)
    with places[1]:
        selection = filters.lot(lab, selection) if selection else Selection()
    with places[2]:
        selection, last = process_controls.narrowed(selection, review.WINDOW)
    titles = [N_("All characteristics"), N_("Comparison"), N_("Cpk over time"), N_("Reasons for rejection")]
    table, comparison, trend, reasons = ui.tabs(titles, "review_tab")
    if reasons.open:
        with reasons:
            _reasons(lab, selection)
        return
    studies = review.overview(lab, selection, last)
    for tab, body in ((table, _table), (comparison, _comparison), (trend, _trend)):
        if tab.open:
            with tab:
                if studies:
                    body(studies, selection)
                else:
                    st.info(_("No readings match these filters."))
    if table.open:
        with table:
            process_controls.cpk_target(lab)


def _table(studies: list[Study], selection: Selection) -> None:
    shown = studies[:_MOST_ROWS]
    sheet = wording.overview_sheet(shown)
    cut = [_("The worst {shown} of {count} are listed.", shown=len(shown), count=len(studies))] * (shown != studies)
    ui.sheet(
        replace(sheet, title="", notes=[*sheet.notes, *cut]),
        [each.result.conclusion == "not_capable" for each in shown],
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _link(_chosen(studies), selection)


def _chosen(studies: list[Study]) -> Study:
    by_key = {str(each.series.subject): each for each in studies}
    titles = {key: wording.subject_title(each.series.subject) for key, each in by_key.items()}
    return by_key[pick(_("Characteristic"), titles, "review_subject")]


def _link(found: Study, selection: Selection) -> None:
    subject, label = found.series.subject, _("Open its control chart")
    if subject.thread:
        ui.link(
            "process",
            label,
            replace(selection, thread=subject.thread, side=subject.side),
            characteristic=subject.characteristic,
        )
    else:
        ui.link("process", label, selection, source="other", characteristic=process_controls.other_key(subject))


def _comparison(studies: list[Study], selection: Selection) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = _chosen(studies)
        factors = {name: columns.title(name) for name in review.factors(found.series)}
        factor = pick(_("Compare by"), factors, "review_factor") if factors else None
        _link(found, selection)
    if factor is None:
        st.info(_("These readings have one lot, machine, operator and instrument, so there is nothing to compare."))
        return
    compared = review.compare(found, factor)
    ui.chart(comparison_chart(compared, found.result, wording.characteristic_title(found.series.subject)))
    ui.sheet(replace(wording.comparison_sheet(compared, found), title=""))
    ui.notes(found.series.notes)


def _trend(studies: list[Study], selection: Selection) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = _chosen(studies)
        periods = {"": _("Automatic")} | {name: _(title) for name, title in wording.PERIOD_NAMES.items()}
        period = pick(_("Period"), periods, "review_period") or review.usual_period(found.series)
        _link(found, selection)
    results = review.over_time(found, period)
    if not results:
        st.info(
            _(
                "A period needs a limit and at least {count} readings that vary to have a Cpk.",
                count=review.FEWEST_FOR_CPK,
            )
        )
        return
    ui.chart(cpk_chart(results, found.result.cpk_target))
    ui.sheet(replace(wording.periods_sheet(results), title=""))
    ui.notes(found.series.notes)


def _reasons(lab: Lab, selection: Selection) -> None:
    counts = review.reject_reasons(lab, selection)
    if not counts:
        st.success(_("No piece was rejected."))
        return
    ui.chart(pareto_chart(counts))
    ui.sheet(replace(wording.reasons_sheet(counts), title=""))
    ui.link("records", _("List the rejected pieces"), replace(selection, verdict="reject"))
