"""What all commands share: --db and --lang, translated help, and output for people and programs."""

import json
import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NoReturn

import click

from inspect_app import i18n
from inspect_app.i18n import N_, _
from inspect_app.reports.sheet import Sheet

if TYPE_CHECKING:
    from inspect_app.lab import Lab

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _remember_database(ctx: click.Context, _parameter: click.Parameter, path: str | None) -> None:
    if path is not None:
        ctx.meta["db"] = path


def _choose_language(_ctx: click.Context, _parameter: click.Parameter, code: str | None) -> None:
    if code is not None:
        i18n.set_fallback(lambda: code)


class Command(click.Command):
    """Takes --db and --lang, and shows its help, which is written with `N_`, in the chosen language."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.params += [
            click.Option(
                ["--db"],
                metavar="PATH",
                expose_value=False,
                callback=_remember_database,
                help=N_("The database. Default: INSPECT_APP_DB, or lab.db in your data folder."),
            ),
            click.Option(
                ["--lang"],
                type=click.Choice(list(i18n.LANGUAGES)),
                is_eager=True,
                expose_value=False,
                callback=_choose_language,
                help=N_("The language of messages."),
            ),
        ]

    def get_help_option(self, ctx: click.Context) -> click.Option | None:
        if option := super().get_help_option(ctx):
            option.help = N_("Show this help and exit.")
            # So that --lang is read first wherever it stands.
            option.is_eager = False
        return option

    def format_usage(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_usage(ctx.command_path, " ".join(self.collect_usage_pieces(ctx)), _("Usage:") + " ")

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(_(self.help or ""))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        with formatter.section(_("Options")):
            formatter.write_dl(
                [(record[0], _(option.help or "")) for option in options if (record := option.get_help_record(ctx))]
            )


class Group(Command, click.Group):
    command_class = Command

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        with formatter.section(_("Commands")):
            formatter.write_dl([(name, _(each.help or "").split("\n")[0]) for name, each in commands.items() if each])


def open_lab() -> "Lab":
    from inspect_app.lab import Lab

    return Lab(click.get_current_context().meta.get("db"))


def _printable(text: str) -> str:
    """A file's text must not be able to move the cursor or recolour the terminal."""
    return _CONTROL.sub("\ufffd", text)


def say(text: object) -> None:
    click.echo(_printable(str(text)))


def warn(notes: Iterable[object]) -> None:
    """Notices go to standard error, so that they never mix with JSON or an export."""
    for note in notes:
        click.echo(_printable(str(note)), err=True)


def fail(message: str) -> NoReturn:
    warn([_("Error: {message}", message=message)])
    sys.exit(2)


def emit_json(document: object) -> None:
    """ASCII only, which survives any console's code page."""
    click.echo(json.dumps(document, allow_nan=False))


def show(*sheets: Sheet) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 220)
    for sheet in sheets:
        if sheet.title:
            console.print(_printable(sheet.title), style="bold")
        if sheet.rows:
            titles = sheet.header or [""] * len(sheet.rows[0])
            table = Table(
                *(Column(_printable(title), overflow="fold") for title in titles),
                box=box.SIMPLE_HEAD,
                show_header=bool(sheet.header),
                show_edge=False,
                pad_edge=False,
            )
            for row in sheet.rows:
                table.add_row(*map(_printable, row))
            console.print(table)
        for note in sheet.notes:
            console.print(_printable(note))
        console.print()
