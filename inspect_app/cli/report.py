"""`report`, and the PDF output that other commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, open_lab, warn
from inspect_app.drafts import draft_of
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _


def output(*, required: bool = False) -> Callable[[options.Callback], options.Callback]:
    text = N_("Write the PDF to this file.")
    return click.option("-o", "--output", type=options.FILE, metavar="FILE.pdf", required=required, help=text)


@contextmanager
def pdf_file(path: Path | None) -> Iterator[Callable[[bytes], object]]:
    """Finds out at once whether the folder can be written to, and replaces an older file only by a whole new one."""
    if path is None:
        yield lambda _content: None
        return
    # This also keeps a slip of the hand from writing over a database or a table of readings.
    if path.suffix.lower() != ".pdf" or path.is_dir():
        raise InputError(_("{path}: name a file that ends in .pdf.", path=path))
    if not path.parent.is_dir():
        raise InputError(_("{path}: there is no such folder.", path=path.parent))
    with draft_of(path) as draft, draft.open("wb") as file:
        yield file.write
    warn([_("Written: {path}", path=path)])


@click.command(cls=Command, help=N_("Write a PDF: a lot's inspection record, a study, bin labels or a pick list."))
@click.option(
    "--kind",
    type=click.Choice(["record", "capability", "gauge", "labels"]),
    help=N_("The document. Default: the inspection record."),
)
@options.thread
@options.side
@options.lot
@click.option("--characteristic", metavar="NAME", help=N_("For a capability study. Default: the pitch diameter."))
@click.option("--pick-list", type=int, metavar="NUMBER", help=N_("Print an issued pick list again."))
@output(required=True)
def report(
    kind: str | None,
    thread: str | None,
    side: str | None,
    lot: str | None,
    characteristic: str | None,
    pick_list: int | None,
    output: Path,
) -> None:
    from inspect_app.lab import assembly, process, reporting, studies

    if pick_list is not None and (kind, thread, side, lot) != (None, None, None, None):
        raise InputError(_("--pick-list names the whole document. Leave out the other choices."))
    if characteristic and kind != "capability":
        raise InputError(_("--characteristic needs --kind capability."))
    lab = open_lab()
    if kind != "labels" or lot is not None:
        lab.require_file()
    selection = lab.select(thread, side, lot)
    with pdf_file(output) as write:
        if pick_list is not None:
            write(reporting.pick_list(lab, assembly.pick_list(lab, pick_list)))
        elif kind == "labels":
            write(reporting.bin_labels(lab, selection))
        elif kind == "gauge":
            write(reporting.gauge_study(lab, studies.of_stored(lab, selection, studies.Plan())))
        elif kind == "capability":
            write(reporting.capability_study(lab, process.stored_study(lab, selection, characteristic)))
        else:
            write(reporting.lot_record(lab, selection))
