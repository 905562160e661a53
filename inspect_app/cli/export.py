"""`export`."""

import io
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, open_lab, warn
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.reports.exports_formats import FORMATS

_DAY = click.DateTime(["%Y-%m-%d", "%d.%m.%Y"])


def _format_of(output: Path | None) -> str:
    suffix = output.suffix.lower() if output else ""
    if suffix in (".xls", ".ods", ".pdf"):
        raise InputError(
            _("There is no export to {suffix}. Choose from: {choices}.", suffix=suffix, choices=", ".join(FORMATS))
        )
    return next((name for name, form in FORMATS.items() if form.suffix == suffix), "csv")


@click.command(cls=Command, help=N_("Write stored pieces to a file."))
@options.thread
@options.side
@options.lot
@click.option("--since", type=_DAY, metavar="DATE", help=N_("The first day, as 2026-03-01 or 01.03.2026."))
@click.option("--until", type=_DAY, metavar="DATE", help=N_("The last day."))
@click.option("--characteristics", is_flag=True, help=N_("Write the other characteristics' values, not the pieces."))
@click.option(
    "--format",
    "form",
    type=click.Choice(list(FORMATS)),
    help=N_("Default: by the file's name, or csv. excel-csv is for Excel with Russian regional settings."),
)
@click.option("--json", "as_json", is_flag=True, help=N_("The same as --format json."))
@click.option("-o", "--output", type=options.FILE, metavar="FILE", help=N_("The file. Default: standard output."))
def export(
    thread: str | None,
    side: str | None,
    lot: str | None,
    since: datetime | None,
    until: datetime | None,
    characteristics: bool,
    form: str | None,
    as_json: bool,
    output: Path | None,
) -> None:
    from inspect_app.lab import exporting

    form = form or ("json" if as_json else _format_of(output))
    if characteristics and (thread or side):
        raise InputError(_("Other characteristics have no thread or side. Select them by lot or by date."))
    lab = open_lab()
    selection = replace(lab.select(thread, side, lot), since=since and since.date(), until=until and until.date())
    if output and str(output) != "-":
        warn([exporting.export_file(lab, selection, form, output, characteristics)])
    elif FORMATS[form].binary and sys.stdout.isatty():
        raise InputError(_("This format cannot be shown on the screen. Name a file with -o."))
    else:
        content = io.BytesIO()
        result = exporting.export(lab, selection, form, content, characteristics)
        # Bytes keep the format's own line ends. A program that calls `main` may have put a text stream in place.
        click.echo(content.getvalue() if hasattr(sys.stdout, "buffer") else content.getvalue().decode(), nl=False)
        warn([] if (result.pieces or result.values) and result.reads_back else [result])
