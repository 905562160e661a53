"""`backup` and `verify`."""

import sys
from pathlib import Path

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, say
from inspect_app.i18n import N_, _


@click.command(cls=Command, help=N_("Copy the database to a new file, even while it is in use."))
@click.argument("file", type=options.FILE)
@options.as_json
def backup(file: Path, as_json: bool) -> None:
    from inspect_app.lab import upkeep

    lab = open_lab()
    upkeep.backup(lab, file)
    if as_json:
        emit_json({"database": str(lab.path), "backup": str(file)})
    else:
        say(_("Copied {source} to {target}.", source=lab.path, target=file))


@click.command(cls=Command, help=N_("Check the database and judge its readings again. Exit status 1: a difference."))
@options.as_json
def verify(as_json: bool) -> None:
    from inspect_app.lab import upkeep

    lab = open_lab()
    checked, faults = upkeep.verify(lab)
    if as_json:
        emit_json({"ok": not faults, "checked": checked, "faults": faults})
    else:
        for fault in faults:
            say(fault)
        say(_("{path}: records checked: {count}; faults: {faults}.", path=lab.path, count=checked, faults=len(faults)))
    if faults:
        sys.exit(1)
