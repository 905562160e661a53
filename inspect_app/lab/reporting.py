"""The PDF documents. Each function gives the file's bytes, in the current language."""

from dataclasses import replace

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.inspection.matching import PickList
from inspect_app.lab import Lab, process, records
from inspect_app.reports import analysis, assembly, pdf, record, review, study
from inspect_app.reports.pdf import Block, Document, Figure
from inspect_app.reports.sheet import Sheet
from inspect_app.selection import Selection
from inspect_app.spc.msa_study import GaugeStudy

# typst needs some 100 MB and a second for each thousand rows.
MOST_LISTED = 10_000
MOST_LOTS = 100


def _render(lab: Lab, document: Document) -> bytes:
    if lab.is_demo():
        document = replace(document, subject=f"{document.subject} · {_('Demo with simulated data')}")
    return pdf.render(document)


def _lots(lab: Lab, selection: Selection) -> list[record.LotRecord]:
    """The selection's lots, oldest first. A record is of a whole lot, so its other filters do not apply."""
    with lab.store.reading():
        lots = records.find_lots(lab, selection)[::-1]
        if not lots:
            raise InputError(_("No stored inspections match. Check the thread and the lot."))
        if len(lots) > MOST_LOTS or (len(lots) > 1 and sum(lot.inspections for lot in lots) > MOST_LISTED):
            raise InputError(_("That is too much for one document. Choose a thread and a lot."))
        return [
            record.LotRecord(
                lot.name,
                records.select(lab, lot.selection),
                len(records.select(lab, lot.selection, ["id"], amended_too=True).pieces) - lot.inspections,
            )
            for lot in lots
        ]


def lot_record(lab: Lab, selection: Selection) -> bytes:
    """The inspection record of each selected lot, by the limits that its pieces were judged by."""
    lots = _lots(lab, selection)
    blocks: list[Block] = []
    for lot in lots:
        blocks += [pdf.NewPage()] * bool(blocks) + record.blocks(lot, MOST_LISTED)
    subject = lots[0].subject if len(lots) == 1 else _("Lots: {count}", count=len(lots))
    return _render(lab, Document(_("Inspection record"), subject, blocks, [_("Inspected by"), _("Approved by")]))


def bin_labels(lab: Lab, selection: Selection) -> bytes:
    """With a lot: its own limits and counts. With only a thread: today's limits, and lines to fill in."""
    if selection.lot is not None:
        labels = [
            label
            for lot in _lots(lab, selection)
            for key, side in lot.limits.items()
            for label in record.labels(side, lot.name, lot.latest[lot.latest["limits_id"] == key])
        ]
    elif selection.thread is not None:
        names = dict.fromkeys(filter(None, (selection.thread, selection.mate)))
        sides = [side for name in names for side in lab.limits(name).sides if selection.side in (None, side.side)]
        labels = [label for side in sides for label in record.labels(side)]
    else:
        raise InputError(_("Labels need a thread or a lot."))
    return pdf.render_labels(_("Bin labels"), labels)


def _warnings(notes: tuple[object, ...]) -> list[Block]:
    return [Sheet(_("Warnings"), (), (), [str(note) for note in notes])] if notes else []


def gauge_study(lab: Lab, result: GaugeStudy) -> bytes:
    from inspect_app.reports.charts.study import charts

    blocks = [study.conclusion(result), *_warnings(result.warnings), study.conditions(result), *study.sheets(result)]
    blocks += [*(Figure(title, chart) for title, chart in charts(result)), study.readings(result)]
    signatures = [_("Made by"), _("Approved by")]
    return _render(lab, Document(_("Gauge study"), _(study.KINDS[result.kind]), blocks, signatures))


def capability_study(lab: Lab, found: process.Study) -> bytes:
    """With the virtual diameter's capability too, where the tolerance is total."""
    from inspect_app.reports.charts.capability import capability_histogram, probability_plot
    from inspect_app.reports.charts.control import control_panels

    series, result = found.series, found.result
    virtual = process.virtual_study(lab, found)
    blocks: list[Block] = [analysis.conclusion(result), *([review.virtual_text(virtual)] if virtual else [])]
    blocks += [*_warnings(found.notes), record.circumstances(series.frame), *review.study_sheets(found)]
    blocks += [Figure("", panel) for panel in control_panels(result, series.unit, found.describe)]
    if result.within and result.sigma_overall:
        title = review.characteristic_title(series.subject)
        blocks.append(Figure(_("Histogram"), capability_histogram(result, title, series.groups)))
        blocks.append(Figure(_("Probability plot"), probability_plot(result, title)))
    if virtual and virtual.result.capability:
        title = review.characteristic_title(virtual.series.subject)
        blocks.append(Figure(title, capability_histogram(virtual.result, title)))
        said = set(map(str, found.notes))
        further = tuple(note for note in virtual.notes if str(note) not in said)
        blocks += [*analysis.capability_sheets(virtual.result, series.unit), *_warnings(further)]
    subject = review.subject_title(series.subject)
    return _render(lab, Document(_("Capability study"), subject, blocks, [_("Made by"), _("Approved by")]))


def pick_list(lab: Lab, picks: PickList) -> bytes:
    blocks = [*_warnings(assembly.pick_list_warnings(picks)), assembly.pairs_sheet(picks), assembly.facts_sheet(picks)]
    signatures = [_("Issued by"), _("Received by")] if picks.number else []
    return _render(lab, Document(assembly.pick_list_title(picks), picks.fit, blocks, signatures))
