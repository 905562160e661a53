"""`spec`: a drawing's own limits."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inspect_app.cli import options
from inspect_app.cli.common import Group, emit_json, open_lab, say, show
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.store.specifications import Specification


def _to_json(specification: "Specification") -> dict[str, Any]:
    return vars(specification) | {"recorded_at": specification.recorded_at.isoformat()}


@click.group(cls=Group, invoke_without_command=True, help=N_("Keep a drawing's own limits under a name."))
@click.pass_context
def spec(ctx: click.Context) -> None:
    if ctx.invoked_subcommand is None:
        ctx.invoke(list_specifications)


@spec.command(help=N_("Add a specification from a TOML file, or a new version of one."))
@click.argument("file", type=options.FILE)
@options.as_json
def add(file: Path, as_json: bool) -> None:
    from inspect_app.lab import specifications
    from inspect_app.reports import limits as report
    from inspect_app.threads import custom

    with file.open("rb") as opened:
        content = opened.read(custom.LARGEST_FILE + 1)
    try:
        saved = specifications.save(open_lab(), custom.read(content))
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    if as_json:
        emit_json(_to_json(saved))
    else:
        say(report.saved(saved))


@spec.command("list", help=N_("List the specifications in force."))
@options.as_json
def list_specifications(as_json: bool = False) -> None:
    from inspect_app.lab import specifications
    from inspect_app.reports import limits as report

    found = specifications.in_force(open_lab())
    if as_json:
        emit_json({"specifications": [_to_json(each) for each in found]})
    elif found:
        show(report.specifications(found))
    else:
        say(_("There are no specifications. Add one: inspect-app spec add FILE.toml"))


@spec.command("show", help=N_("Show a specification's limits and its versions."))
@click.argument("name")
@click.option("--version", type=int, help=N_("An earlier version. Default: the one in force."))
@options.as_json
def show_specification(name: str, version: int | None, as_json: bool) -> None:
    from inspect_app.lab import specifications
    from inspect_app.reports import limits as report
    from inspect_app.threads import custom

    versions = specifications.versions(open_lab(), name)
    if not versions:
        raise InputError(_("There is no specification named {name}. See them all: inspect-app spec list", name=name))
    if version is not None and not 1 <= version <= len(versions):
        raise InputError(_("{name} has versions 1 to {last}.", name=name, last=len(versions)))
    chosen = versions[-1 if version is None else version - 1]
    thread = custom.build(chosen.document)
    if as_json:
        emit_json(_to_json(chosen) | {"limits": thread.to_dict()})
    else:
        show(*report.sheets(thread), report.specifications(versions, _("Versions")))
