"""Starting the dashboard, with Streamlit's open defaults turned off."""

import asyncio
import ipaddress
import logging
import os
import socket
import sys
import threading
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from importlib import import_module

from inspect_app import resources
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.lab import Lab, accounts
from inspect_app.server import access

DEFAULT_PORT = 8501
_PORTS_TRIED = 20
_ANY_ADDRESS = ("0.0.0.0", "::")

_STREAMLIT = {
    "global.developmentMode": False,
    "browser.gatherUsageStats": False,
    "server.headless": True,
    "server.showEmailPrompt": False,
    "server.fileWatcherType": "none",
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.enableAgentApi": False,
    "server.baseUrlPath": "",
    # The welcome message looks up the machine's public address.
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    # A grid's own CSV would hand a user's "=..." to Excel as a formula; our exports guard it.
    "client.disableDataExport": True,
    "client.toolbarMode": "minimal",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "theme.base": "light",
    "theme.primaryColor": "#0072b2",
    "theme.textColor": "#1f2933",
    "theme.baseFontSize": 15,
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _free_port(host: str, port: int | None) -> int:
    problem = ""
    for candidate in [port] if port else range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TRIED):
        try:
            with socket.create_server((host, candidate), family=socket.AF_INET6 if ":" in host else socket.AF_INET):
                return candidate
        except OSError as error:
            problem = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
    raise InputError(
        _(
            "Cannot listen on {host}, port {port}: {cause}. Try another --host or --port.",
            host=host,
            port=port or DEFAULT_PORT,
            cause=problem,
        )
    )


def _access_for(lab: Lab, host: str, sign_in: bool, proxy_names: Sequence[str]) -> access.Access:
    names = {"localhost", "127.0.0.1", "::1", host} - set(_ANY_ADDRESS)
    if not is_loopback(host):
        names.add(socket.gethostname())
    sign_in = sign_in or bool(proxy_names) or not is_loopback(host)
    if not accounts.everyone(lab) and sign_in:
        raise InputError(
            _(
                "Other computers may connect only after signing in, and {path} has no account yet. "
                "Add one first: inspect-app users add NAME --role engineer",
                path=lab.path,
            )
        )
    return access.Access(
        str(lab.path), sign_in, frozenset(map(str.lower, names)), frozenset(map(str.lower, proxy_names))
    )


def serve(
    lab: Lab, host: str, port: int | None, sign_in: bool, proxy_names: Sequence[str], on_ready: Callable[[str], None]
) -> None:
    """Run until interrupted. `on_ready` gets the address to open."""
    access.current, port = _access_for(lab, host, sign_in, proxy_names), _free_port(host, port)

    import streamlit as st
    from starlette.middleware import Middleware
    from starlette.routing import Route

    from inspect_app.readers import limits
    from inspect_app.server import bench, gate
    from inspect_app.server import sign_in as sign_in_page

    shown = socket.gethostname() if host in _ANY_ADDRESS else f"[{host}]" if ":" in host else host

    @asynccontextmanager
    async def lifespan(_app: object) -> AsyncIterator[None]:
        # The first page should not wait for Altair and SciPy to load.
        await asyncio.to_thread(import_module, "dashboards.views.overview")
        threading.Thread(target=on_ready, args=[f"http://{shown}:{port}"], daemon=True).start()
        yield

    dashboards = resources.folder("dashboards")
    sys.path.insert(0, str(dashboards.parent))
    logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").disabled = True
    routes = [Route(sign_in_page.PATH, sign_in_page.endpoint, methods=["GET", "POST"]), *bench.ROUTES]
    app = st.App(dashboards / "app.py", lifespan=lifespan, routes=routes, middleware=[Middleware(gate.Gate)])
    app.run(
        config=_STREAMLIT
        | {
            "server.address": host,
            "server.port": port,
            "server.corsAllowedOrigins": [f"https://{name}" for name in proxy_names],
            "server.maxUploadSize": limits.MAX_FILE_BYTES // 2**20,
        }
    )
