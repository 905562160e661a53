"""`watch`."""

import sys
import time
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, say, warn
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.inspection.batch import Defaults
    from inspect_app.lab.watch import Report
    from inspect_app.readers.model import ReadOptions


def _tell(report: "Report", as_json: bool) -> None:
    done, batch = report.imported, report.batch
    rejected = int((batch.pieces["verdict"] == "reject").sum()) if batch else 0
    warn([report.problem] if report.problem else [])
    warn(f"{report.name}: {notice}" for notice in report.notices)
    warn(_("Left out: {name}, {row}", name=report.name, row=row) for row in (done.bad_rows if done else ()))
    if as_json:
        emit_json(
            {
                "file": report.name,
                "added": done.added if done else 0,
                "skipped": done.skipped if done else 0,
                "bad_rows": [{"file": report.name, **asdict(row)} for row in report.bad_rows],
                "error": report.problem or None,
            }
        )
    elif done:
        rejects = " " + _("Rejected pieces in the file: {count}.", count=rejected) if rejected else ""
        say(f"{datetime.now():%H:%M:%S} {report.name}: {done}{rejects}")


@click.command(cls=Command, help=N_("Import the files that appear or grow in a folder."))
@click.argument("folder", type=options.FILE)
@options.judging
@options.skip_bad_rows
@click.option(
    "--settle",
    type=options.NUMBER,
    default="2",
    metavar="SECONDS",
    help=N_("How long a file must stay unchanged before it is read. Default: 2."),
)
@click.option("--once", is_flag=True, help=N_("Import what is there, then stop."))
@options.reading
@options.as_json
def watch(
    folder: Path,
    defaults: "Defaults",
    options: "ReadOptions",
    skip_bad_rows: bool,
    settle: float,
    once: bool,
    as_json: bool,
) -> None:
    from inspect_app.lab.watch import Watcher

    watcher = Watcher(open_lab(), folder, defaults, options, skip_bad_rows, max(settle, 0.05))
    if not once:
        warn([_("Watching {path}. Stop with Ctrl+C.", path=str(folder))])
    failed = False
    with suppress(KeyboardInterrupt):
        while True:
            for report in watcher.scan(time.monotonic()):
                _tell(report, as_json)
                failed |= bool(report.problem)
            if once and not watcher.waiting:
                sys.exit(2 if failed else 0)
            time.sleep(min(watcher.settle_seconds / 2, 1.0))
