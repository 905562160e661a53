"""`users`: the accounts of a lab server."""

import sys

import click

from inspect_app.cli import options
from inspect_app.cli.common import Group, emit_json, open_lab, say, show
from inspect_app.i18n import N_, _
from inspect_app.lab import accounts
from inspect_app.reports.sheet import Sheet
from inspect_app.roles import ROLES, Role


def _ask_password() -> str:
    """Never an argument, which other users and the shell's history would see. A script pipes it in."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return click.prompt(_("Password"), hide_input=True, confirmation_prompt=_("The same again"))


@click.group(cls=Group, invoke_without_command=True, help=N_("Manage who may sign in to the dashboard."))
@click.pass_context
def users(ctx: click.Context) -> None:
    if ctx.invoked_subcommand is None:
        ctx.invoke(list_users)


@users.command("list", help=N_("List the accounts."))
@options.as_json
def list_users(as_json: bool = False) -> None:
    found = accounts.everyone(open_lab())
    if as_json:
        emit_json({"users": [{"name": user.name, "role": user.role} for user in found]})
    elif found:
        show(Sheet("", [_("User name"), _("Role")], [[user.name, _(ROLES[user.role])] for user in found]))
    else:
        say(_("There are no accounts. Add one: inspect-app users add NAME --role engineer"))


@users.command(help=N_("Add an account. The password is asked for, or read from standard input."))
@click.argument("name")
@click.option("--role", type=click.Choice(list(ROLES)), default="inspector", help=N_("Default: inspector."))
def add(name: str, role: Role) -> None:
    accounts.add(open_lab(), name, role, _ask_password())
    say(_("Added {name} as {role}.", name=name, role=_(ROLES[role])))


@users.command(help=N_("Set a new password, and sign the user out."))
@click.argument("name")
def password(name: str) -> None:
    accounts.change(open_lab(), name, password=_ask_password())
    say(_("The account of {name} was changed.", name=name))


@users.command(help=N_("Give a user another role, and sign the user out."))
@click.argument("name")
@click.argument("role", type=click.Choice(list(ROLES)))
def role(name: str, role: Role) -> None:
    accounts.change(open_lab(), name, role=role)
    say(_("The account of {name} was changed.", name=name))


@users.command(help=N_("Remove an account. Records keep its name."))
@click.argument("name")
def remove(name: str) -> None:
    accounts.remove(open_lab(), name)
    say(_("Removed {name}.", name=name))
