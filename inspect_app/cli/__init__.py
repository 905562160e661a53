"""The command line. A command's module loads when it is called, and loads heavy libraries only inside the command."""

import gc
import io
import locale
import os
import sys
from importlib import import_module

import click

from inspect_app import i18n
from inspect_app.cli.common import Group, fail
from inspect_app.errors import InspectError
from inspect_app.i18n import N_, _

# In the order of --help: the name, then the module and the attribute.
COMMANDS = {
    "demo": "dashboard:demo",
    "dashboard": "dashboard:dashboard",
    "limits": "limits:limits",
    "check": "inspect:check",
    "import": "inspect:import_files",
    "watch": "watch:watch",
    "listen": "listen:listen",
    "simulate": "listen:simulate",
    "export": "export:export",
    "match": "match:match",
    "spc": "spc:spc",
    "msa": "msa:msa",
    "report": "report:report",
    "gauges": "gauges:gauges",
    "gauge": "gauges:gauge",
    "spec": "specifications:spec",
    "backup": "upkeep:backup",
    "verify": "upkeep:verify",
    "users": "users:users",
}


class _Program(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, attribute = COMMANDS[cmd_name].split(":")
        return getattr(import_module(f"inspect_app.cli.{module}"), attribute)


@click.group(cls=_Program, name="inspect-app", help=N_("Thread inspection, sorting and SPC for QC labs."))
@click.version_option(package_name="inspect-app", help=N_("Show the version and exit."))
def program() -> None:
    pass


def _system_language() -> str:
    names = [os.environ.get(name) for name in ("INSPECT_APP_LANG", "LC_ALL", "LC_MESSAGES", "LANG")]
    # Windows has none of these variables, and calls its locale "Russian_Russia".
    name = next(filter(None, names), None) or locale.setlocale(locale.LC_CTYPE)
    return "ru" if name.lower().startswith("ru") else "en"


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows has a legacy code page, which lacks µ, ′ or Cyrillic.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    language = _system_language()
    i18n.set_fallback(lambda: language)
    try:
        program(arguments, prog_name="inspect-app")
    except InspectError as error:
        fail(str(error))
    except UnicodeEncodeError as error:
        fail(
            _(
                "“{text}” is not valid text. Check the terminal's encoding.",
                text=error.object.encode(errors="replace").decode(),
            )
        )
    except OSError as error:
        fail(_("{path}: {cause}", path=error.filename, cause=error.strerror) if error.filename else str(error))


def start() -> None:
    """The process's entry point. Loading pandas makes many objects and no garbage, so the collector seldom runs."""
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()
