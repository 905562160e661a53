"""`msa`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, say, show, warn
from inspect_app.cli.report import output, pdf_file
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.readers.model import ReadOptions


@click.command(cls=Command, help=N_("Study a gauge, from a table or from stored inspections."))
@click.argument("file", type=options.FILE, required=False)
@click.option(
    "--study",
    "kind",
    type=click.Choice(["crossed", "type1", "bias"]),
    help=N_("Default: crossed R&R, or with --reference a type 1 or bias study."),
)
@click.option("--method", type=click.Choice(["anova", "range"]), default="anova", help=N_("Of R&R. Default: anova."))
@click.option("--reference", type=options.NUMBER, help=N_("The size of the standard, in the readings' unit."))
@options.thread
@options.side
@click.option("--tolerance", type=options.NUMBER, help=N_("The tolerance's width, in place of a thread."))
@click.option("--lsl", type=options.NUMBER, help=N_("The lower limit, in place of a thread."))
@click.option("--usl", type=options.NUMBER, help=N_("The upper limit, in place of a thread."))
@click.option("--value", multiple=True, metavar="NAME", help=N_("The column of readings; repeat it for each trial's."))
@click.option("--part", default="part", metavar="NAME", help=N_("The column that names the parts."))
@click.option("--appraiser", metavar="NAME", help=N_("The column that names the appraisers."))
@options.lot
@click.option("--serial", help=N_("The stored standard's serial number."))
@click.option("--instrument", help=N_("The gauge: named in the report, and selects stored inspections."))
@options.reading
@output()
@options.as_json
def msa(
    file: Path | None,
    thread: str | None,
    side: str | None,
    value: tuple[str, ...],
    part: str,
    appraiser: str | None,
    lot: str | None,
    serial: str | None,
    instrument: str | None,
    options: "ReadOptions",
    output: Path | None,
    as_json: bool,
    **choices: Any,
) -> None:
    from inspect_app.lab import reporting, studies
    from inspect_app.reports import study as wording

    lab, plan = open_lab(), studies.Plan(**choices, instrument=instrument or "")
    if file and (lot, serial) != (None, None):
        raise InputError(_("--lot and --serial select stored inspections. Leave them out with a file."))
    if file:
        names = value or ("value",)
        table = studies.read(file, options, value=names[0])
        columns = studies.Columns(names, part, appraiser or ("appraiser" if table.has("appraiser") else None))
        study = studies.of_table(table, columns, plan, studies.limits_of(lab, thread, side) if thread else None)
    elif thread or lot is not None:
        lab.require_file()
        selection = replace(lab.select(thread, side, lot), serial=serial, instrument=instrument)
        study = studies.of_stored(lab, selection, plan)
    else:
        raise InputError(_("Give a file with part, appraiser, trial and value columns, or --thread and --lot."))
    if output:
        with pdf_file(output) as write:
            write(reporting.gauge_study(lab, study))
    warn(study.warnings)
    if as_json:
        emit_json(wording.to_json(study))
    else:
        show(wording.conditions(study), *wording.sheets(study))
        say(wording.conclusion(study))
