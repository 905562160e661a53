"""`match`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, say, show, warn
from inspect_app.cli.report import output, pdf_file
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.inspection.matching import PickList, Prediction, Stock


@click.command(cls=Command, help=N_("Pair a fit's studs and holes: stock, forecast and pick lists."))
@click.argument("fit")
@click.option("--stud-lot", metavar="LOT", help=N_("Take studs from this lot only."))
@click.option("--hole-lot", metavar="LOT", help=N_("Take holes from this lot only."))
@click.option("--pick", is_flag=True, help=N_("List the pairs, leaving them in stock."))
@click.option("--issue", is_flag=True, help=N_("List the pairs and take them out of stock."))
@click.option("--pairs", type=int, metavar="N", help=N_("How many pairs to list. Default: all."))
@click.option("--group", type=click.Choice(["I", "II", "III"]), help=N_("List pairs of this group only."))
@click.option("--order", default="", help=N_("The work order, kept with an issued list."))
@click.option("--stud-mean", type=options.NUMBER, metavar="MM", help=N_("Forecast with this mean of the studs."))
@click.option("--stud-sigma", type=options.NUMBER, metavar="MM", help=N_("Forecast with this σ of the studs."))
@click.option("--hole-mean", type=options.NUMBER, metavar="MM", help=N_("Forecast with this mean of the holes."))
@click.option("--hole-sigma", type=options.NUMBER, metavar="MM", help=N_("Forecast with this σ of the holes."))
@output()
@options.as_json
def match(
    fit: str,
    stud_lot: str | None,
    hole_lot: str | None,
    pick: bool,
    issue: bool,
    pairs: int | None,
    group: str | None,
    order: str,
    stud_mean: float | None,
    stud_sigma: float | None,
    hole_mean: float | None,
    hole_sigma: float | None,
    output: Path | None,
    as_json: bool,
) -> None:
    from inspect_app.lab import assembly, reporting
    from inspect_app.reports import assembly as wording

    if order and not issue:
        raise InputError(_("--order is kept with an issued list, so it needs --issue."))
    lab = open_lab()
    supply = assembly.Supply(assembly.fit(lab, fit), stud_lot, hole_lot)
    prediction, notes = assembly.forecast(lab, supply, (stud_mean, stud_sigma), (hole_mean, hole_sigma))
    notes += [note for side in (supply.fit.external, supply.fit.internal) for note in side.warnings]
    # The file is opened first, so that a wrong path is found before any piece leaves the stock.
    with pdf_file(output) as write:
        picks = None
        if issue:
            picks = assembly.pick_and_issue(lab, supply, pairs, group, order)
            warn([_("Pick list {number} is issued.", number=picks.number)])
        elif pick or pairs is not None or group or output:
            picks = assembly.propose(lab, supply, pairs, group)
        if picks and output:
            write(reporting.pick_list(lab, picks))
    stock, notes = assembly.stock(lab, supply), list(dict.fromkeys(notes))
    warn(notes)
    if as_json:
        emit_json(wording.to_json(stock, prediction, picks) | {"warnings": [note.code for note in notes]})
    else:
        _show(stock, prediction, picks)


def _show(stock: "Stock", prediction: "Prediction | None", picks: "PickList | None") -> None:
    from inspect_app.reports import assembly as wording

    say(stock.fit.designation)
    if picks:
        say(wording.pick_list_title(picks))
        show(wording.pairs_sheet(picks))
    show(wording.stock_sheet(stock))
    if prediction and not picks:
        show(wording.process_sheet(prediction), wording.forecast_sheet(stock.fit, prediction))
        say(wording.advice(prediction))
