"""`check` and `import`."""

import sys
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, say, show, warn
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.inspection.batch import Batch, Defaults
    from inspect_app.readers.model import ReadOptions

_ROWS_SHOWN = 1_000


def _bad_rows_json(batches: "Iterable[Batch]") -> list[dict[str, Any]]:
    return [{"file": batch.name, **asdict(row)} for batch in batches for row in batch.bad_rows]


def _warn_of_left_out(batches: "Iterable[Batch]") -> None:
    warn(_("Left out: {name}, {row}", name=batch.name, row=row) for batch in batches for row in batch.bad_rows)


def _show_batch(batch: "Batch") -> None:
    from inspect_app.reports import measurements, pieces

    if len(batch.pieces):
        listed = batch.only(slice(None))
        if len(batch.pieces) > _ROWS_SHOWN:
            listed = batch.only(batch.pieces["verdict"] == "reject").only(slice(_ROWS_SHOWN))
            warn([_("Only rejects are listed, {count} at most. With --json all pieces are.", count=_ROWS_SHOWN)])
        names = ("line", "serial", "thread", "pitch_diameter", "virtual_pitch_diameter")
        show(pieces.pieces_sheet(listed, names), pieces.summary_sheet(batch.pieces))
    if len(batch.measurements):
        show(measurements.summary_sheet(batch.measurements))


@click.command(cls=Command, help=N_("Judge and sort the pieces in a file, storing nothing."))
@click.argument("file", type=options.FILE)
@options.judging
@options.skip_bad_rows
@options.reading
@options.as_json
def check(file: Path, defaults: "Defaults", options: "ReadOptions", skip_bad_rows: bool, as_json: bool) -> None:
    from inspect_app.inspection.batch import BadRowsError
    from inspect_app.lab import importing
    from inspect_app.reports import measurements, pieces

    batch = importing.check_file(open_lab(), file, defaults, options)
    warn(batch.notices)
    if batch.bad_rows and not skip_bad_rows:
        if as_json:
            emit_json({"bad_rows": _bad_rows_json([batch])})
        raise BadRowsError(batch.name, batch.bad_rows, _("Mend these rows, or leave them out with --skip-bad-rows."))
    _warn_of_left_out([batch])
    if as_json:
        emit_json(
            {
                "pieces": pieces.to_json(batch),
                "summary": pieces.summary(batch.pieces),
                "characteristics": measurements.summary(batch.measurements),
                "bad_rows": _bad_rows_json([batch]),
                "notices": [notice.to_dict() for notice in batch.notices],
            }
        )
    else:
        _show_batch(batch)


@click.command("import", cls=Command, help=N_("Judge files and store their new rows, all or none."))
@click.argument("files", type=options.FILE, nargs=-1, required=True)
@options.judging
@options.skip_bad_rows
@options.reading
@options.as_json
def import_files(
    files: tuple[Path, ...], defaults: "Defaults", options: "ReadOptions", skip_bad_rows: bool, as_json: bool
) -> None:
    from rich.console import Console
    from rich.progress import Progress

    from inspect_app.inspection.batch import BadRowsError
    from inspect_app.lab import importing

    lab = open_lab()
    batches: list[Batch] = []
    try:
        with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
            task = bar.add_task(_("Reading the file"), total=None)
            batches += [importing.check_file(lab, file, defaults, options) for file in files]
            bar.update(task, description=_("Storing"))
            result = importing.store(
                lab, batches, skip_bad_rows, lambda done, total: bar.update(task, completed=done, total=total)
            )
    except BadRowsError:
        if as_json:
            emit_json({"added": 0, "skipped": 0, "bad_rows": _bad_rows_json(batches)})
        raise
    notices = [notice for batch in batches for notice in batch.notices] + result.notices
    warn(dict.fromkeys(map(str, notices)))
    _warn_of_left_out(batches)
    if as_json:
        counts = {"added": result.added, "skipped": result.skipped}
        counts |= {"pieces_added": result.pieces, "values_added": result.values}
        emit_json(counts | {"bad_rows": _bad_rows_json(batches), "notices": [notice.to_dict() for notice in notices]})
    else:
        say(result)
