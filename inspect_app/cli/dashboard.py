"""`dashboard` and `demo`."""

import contextlib
import os
import sys
import webbrowser
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from inspect_app.cli.common import Command, open_lab, say
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.lab import Lab

_port = click.option("--port", type=click.IntRange(1, 65535), help=N_("Default: 8501, or the next free one."))
_no_browser = click.option("--no-browser", is_flag=True, help=N_("Do not open a browser."))


def _serve(lab: "Lab", host: str, port: int | None, no_browser: bool, sign_in: bool, names: Sequence[str]) -> None:
    from inspect_app.server import launch

    # With no screen, Python would start a text browser in this terminal.
    has_screen = sys.platform in ("win32", "darwin") or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ)

    def ready(url: str) -> None:
        say(_("The dashboard is at {url} (database: {path}). Ctrl+C stops it.", url=url, path=lab.path))
        if has_screen and not no_browser:
            webbrowser.open(url)

    with contextlib.suppress(KeyboardInterrupt):
        launch.serve(lab, host, port, sign_in, names, ready)


@click.command(cls=Command, help=N_("Open the dashboard."))
@click.option(
    "--host", default="127.0.0.1", help=N_("The address to listen on. Any but this computer's own needs sign-in.")
)
@_port
@click.option("--require-sign-in", is_flag=True, help=N_("Ask for sign-in on this computer too, as behind a proxy."))
@click.option(
    "--allow-host", multiple=True, metavar="NAME", help=N_("Another name that the server answers to. Needs sign-in.")
)
@_no_browser
def dashboard(host: str, port: int | None, require_sign_in: bool, allow_host: tuple[str], no_browser: bool) -> None:
    _serve(open_lab(), host, port, no_browser, require_sign_in, allow_host)


@click.command(cls=Command, help=N_("Open the dashboard on a simulated lab, which has its own database."))
@_port
@click.option(
    "--reset", is_flag=True, help=N_("Start from fresh simulated data. The last demo database is kept aside.")
)
@_no_browser
def demo(port: int | None, reset: bool, no_browser: bool) -> None:
    from inspect_app.lab import demo

    lab = demo.prepare(click.get_current_context().meta.get("db"), reset)
    say(_("The demo's data are simulated."))
    _serve(lab, "127.0.0.1", port, no_browser, False, ())
